import type { FieldView, Link, StructurePath } from '../../shared/model';

/** Formats a structure path in the syntax that `dump` accepts. */
export type PathFormatter = (path: StructurePath) => string;

export const formatDiskPath: PathFormatter = (path) => path.join('/');

function describeLink(link: Link, formatPath: PathFormatter): string {
  return link.structure ? formatPath(link.structure) : `${link.label} at byte ${link.offset}`;
}

/** Formats a field as `sb.s_magic = 0xef53`, followed by its meaning, its checksum status and its link target. */
export function describeField(path: StructurePath, field: FieldView, formatPath: PathFormatter, gap = '  '): string {
  const { name, value, meaning, checksum, link } = field;
  return [
    `${formatPath(path)}.${name} = ${value}`,
    meaning && `(${meaning})`,
    checksum && (checksum.good ? '[checksum good]' : `[checksum BAD, expected ${checksum.expected}]`),
    link && `-> ${describeLink(link, formatPath)}`,
  ]
    .filter(Boolean)
    .join(gap);
}

/** A field for `--json`. Its link target is a path in the syntax that `dump` accepts. */
export function fieldJson({ link, ...field }: FieldView): object {
  return { ...field, link: link && { ...link, structure: link.structure && formatDiskPath(link.structure) } };
}
