import type { FieldView, Link, StructurePath } from '../../shared/model';

/** Spells a structure path as `dump` takes it. */
export type Spell = (path: StructurePath) => string;

export const spellFromDisk: Spell = (path) => path.join('/');

function describeLink(link: Link, spell: Spell): string {
  return link.structure ? spell(link.structure) : `${link.label} at byte ${link.offset}`;
}

/** `sb.s_magic = 0xef53`, then the meaning, the checksum's verdict and where it points. */
export function describeField(path: StructurePath, field: FieldView, spell: Spell, gap = '  '): string {
  const { name, value, meaning, checksum, link } = field;
  return [
    `${spell(path)}.${name} = ${value}`,
    meaning && `(${meaning})`,
    checksum && (checksum.good ? '[checksum good]' : `[checksum BAD, expected ${checksum.expected}]`),
    link && `-> ${describeLink(link, spell)}`,
  ]
    .filter(Boolean)
    .join(gap);
}

/** A field for `--json`, with the path that its link leads to spelt as `dump` takes it. */
export function fieldJson({ link, ...field }: FieldView): object {
  return { ...field, link: link && { ...link, structure: link.structure && spellFromDisk(link.structure) } };
}
