import { Field, Float, InputType, ObjectType } from '@nestjs/graphql';
import { ALL_OPERATIONS, type Rule, type Selector, selectorSchema } from '#capability';
import { quote } from '#names';
import { Problem, validate } from '#problem';

@ObjectType('MetadataEntry', { description: 'A metadata key and its value.' })
@InputType('MetadataEntryInput', { description: 'A metadata key and its value.' })
export class MetadataEntry {
  @Field(() => String, { description: 'The key. It has no letter case.' })
  key!: string;

  @Field(() => String, { description: 'The value.' })
  value!: string;
}

const SELECTOR = 'Picks objects: every field that is present must hold. With none, the whole namespace.';

// Times and sizes are whole numbers, but typed Float because GraphQL's Int ends at 2 GiB and in 2038.
@ObjectType('Selector', { description: SELECTOR })
@InputType('SelectorInput', { description: SELECTOR })
export class SelectorType {
  @Field(() => String, { nullable: true, description: 'The name is exactly this.' })
  name?: string | null;

  @Field(() => String, { nullable: true, description: 'The name is inside this folder, by whole segments.' })
  under?: string | null;

  @Field(() => String, { nullable: true, description: 'This RE2 expression matches somewhere in the name.' })
  pattern?: string | null;

  @Field(() => String, { nullable: true, description: 'The media type is this, or matches one such as `image/*`.' })
  type?: string | null;

  @Field(() => [MetadataEntry], { nullable: true, description: 'Each of these keys has the given value.' })
  metadata?: MetadataEntry[] | null;

  @Field(() => Float, { nullable: true, description: 'Created before this time, in Unix seconds.' })
  createdBefore?: number | null;

  @Field(() => Float, { nullable: true, description: 'Created after this time, in Unix seconds.' })
  createdAfter?: number | null;

  @Field(() => Float, { nullable: true, description: 'Created at this Unix second: one incarnation of a name.' })
  createdAt?: number | null;

  @Field(() => Float, { nullable: true, description: 'This many seconds have passed since it was created.' })
  olderThan?: number | null;

  @Field(() => Float, { nullable: true, description: 'This many seconds have passed since it was read or written.' })
  idleFor?: number | null;

  @Field(() => Float, { nullable: true, description: 'It has at most this many bytes.' })
  maxSize?: number | null;
}

@ObjectType('Rule', { description: 'Operations on the objects that a selector picks.' })
export class RuleType {
  @Field(() => [String], { description: `Some of ${ALL_OPERATIONS.join(', ')}.` })
  operations!: string[];

  @Field(() => SelectorType, { description: 'The objects that they are allowed on.' })
  objects!: SelectorType;
}

/** Compiles the pattern, so apply it only after the caller is authorized. */
export function selectorFromInput(input: SelectorType | null | undefined): Selector {
  const { metadata, ...fields } = input ?? {};
  const given: [string, unknown][] = Object.entries(fields).filter(([, value]) => value != null);
  if (metadata) {
    const values = new Map<string, string>();
    for (const { key, value } of metadata) {
      if (values.has(key))
        throw new Problem('invalid_request', `The metadata key ${quote(key)} is given twice. Drop one.`);
      values.set(key, value);
    }
    given.push(['metadata', Object.fromEntries(values)]);
  }
  return validate(selectorSchema, Object.fromEntries(given), 'The selector');
}

export function presentSelector({ metadata, ...fields }: Selector = {}): SelectorType {
  return { ...fields, metadata: metadata && Object.entries(metadata).map(([key, value]) => ({ key, value })) };
}

export function presentRule({ ops, objects }: Rule): RuleType {
  return { operations: ops, objects: presentSelector(objects) };
}
