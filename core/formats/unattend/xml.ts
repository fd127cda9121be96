export interface XmlElement {
  name: string;
  attributes: Record<string, string>;
  content: string | readonly XmlElement[];
}

export function element(
  name: string,
  content: XmlElement['content'],
  attributes: XmlElement['attributes'] = {},
): XmlElement {
  return { name, attributes, content };
}

/** With the line ends of Windows, where people may open it. */
export function formatXml(root: XmlElement): string {
  return ['<?xml version="1.0" encoding="utf-8"?>', ...linesOf(root), ''].join('\r\n');
}

function linesOf({ name, attributes, content }: XmlElement): string[] {
  const pairs = Object.entries(attributes).map(
    ([key, value]) => `${key}="${escaped(value).replaceAll('"', '&quot;')}"`,
  );
  const start = `<${[name, ...pairs].join(' ')}>`;
  if (typeof content === 'string') return [`${start}${escaped(content)}</${name}>`];
  return [start, ...content.flatMap(linesOf).map((line) => `  ${line}`), `</${name}>`];
}

function escaped(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}
