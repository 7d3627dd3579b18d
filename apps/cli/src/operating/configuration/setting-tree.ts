import { z } from 'zod';

/** What a schema says of a setting, or of a section of them. */
export interface Setting {
  type?: string | string[];
  description?: string;
  default?: unknown;
  properties?: Record<string, Setting>;
  items?: Setting;
  anyOf?: Setting[];
  oneOf?: Setting[];
}

export type Values = Record<string, unknown>;

export function isSection(value: unknown): value is Values {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function settingTree(schema: z.ZodType): Setting {
  return z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }) as Setting;
}

function formsOf(setting: Setting): Setting[] {
  return [setting, ...(setting.anyOf ?? setting.oneOf ?? []).flatMap(formsOf)];
}

/** The settings inside a section, in any of the forms that it may take. */
export function settingsIn(section: Setting): Map<string, Setting> {
  return new Map(formsOf(section).flatMap(({ properties = {} }) => Object.entries(properties)));
}

export function takesText(setting: Setting): boolean {
  return formsOf(setting).some(({ type }) => [type].flat().includes('string'));
}
