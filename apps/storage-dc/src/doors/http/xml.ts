/** Markup that is known to be well formed. Anything else that goes into `xml` is escaped. */
export class Xml {
  constructor(readonly text: string) {}
}

export type XmlContent = Xml | string | number | boolean | null | undefined | readonly XmlContent[];

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';
export const XML_TYPE = 'application/xml; charset=utf-8';

/** XML cannot hold these, not even as references. */
const UNWRITABLE = /[^\t\n\r -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

function render(content: XmlContent): string {
  if (content instanceof Xml) return content.text;
  if (typeof content === 'object' && content !== null) return content.map(render).join('');
  if (content == null || content === false) return '';
  return String(content)
    .replace(UNWRITABLE, '\uFFFD')
    .replace(/[<>&"'\r]/g, (character) => (character === '"' ? '&quot;' : `&#${character.charCodeAt(0)};`));
}

/** `false`, `null` and `undefined` are left out. */
export function xml(strings: TemplateStringsArray, ...values: XmlContent[]): Xml {
  return new Xml(strings.reduce((text, next, at) => text + render(values[at - 1]) + next));
}

/** An element for each field that has a value. The names are our own. */
export function elements(fields: Record<string, XmlContent>): Xml {
  const present = Object.entries(fields).filter(([, value]) => value != null);
  return new Xml(
    present.map(([name, value]) => `<${name}>${render(value === false ? 'false' : value)}</${name}>`).join(''),
  );
}
