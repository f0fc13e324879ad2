/* Finds the members of a set of sparse files. Each spans the whole disk, and skips what the others hold. */

import { printable } from '../../../../shared/text';
import { quiet, quietly } from '../../core/quietly';
import { sliceSource, type Source } from '../../core/source';
import { isSparse, readSparseFile, type SparseFile } from './android-sparse-file';
import { unsupported, type ContainerContext } from './container';
import { ifReadable } from './links';

export const WHERE = 'Android sparse image';
const MAX_JOINED = 1024;
/** "system.img_sparsechunk.3", "system.img.3", "system_3.img", and "super.3.1a2b3c4d.img" with a hash of its own. */
const NAMINGS = [/^(.*\.)(\d{1,4})\.[\da-f]{8}(\.img)$/is, /^(.*(?:chunk|part|[._-]))(\d{1,4})((?:\.s?img)?)$/is];
/** Only a member of a set has such a name. Other numbered files may be whole images. */
const CERTAIN = /sparse_?chunk/i;

export interface Member extends SparseFile {
  name: string;
  number: number;
}

export interface SparseSet {
  /** In the order of their numbers. */
  members: Member[];
  /** False for a file that is a whole image. */
  isSet: boolean;
}

function parseName(name: string): { series: string; number: number } | undefined {
  const [, prefix, digits, suffix] = NAMINGS.map((naming) => naming.exec(name)).find(Boolean) ?? [];
  return digits === undefined ? undefined : { series: `${prefix}/${suffix}`, number: Number(digits) };
}

export const firstStored = ({ stored, header }: SparseFile): number => stored[0]?.start ?? header.size;

export function endOfStored({ stored }: SparseFile): number {
  const last = stored.at(-1);
  return last ? last.start + last.length : 0;
}

/** The other files whose names differ from this one's only in their number. */
function similarNames(context: ContainerContext): string[] {
  const series = parseName(context.name)?.series;
  if (series === undefined) return [];
  return context.siblingNames(/\d/).filter((name) => name !== context.name && parseName(name)?.series === series);
}

/** Whether the file is one of several numbered sparse files, and not the first piece of one that was cut up. */
export function startsSparseSet(file: Source, context: ContainerContext): boolean {
  if (!isSparse(file)) return false;
  return (
    CERTAIN.test(context.name) ||
    similarNames(context).some((name) => ifReadable(() => isSparse(context.sibling(name))))
  );
}

/** Two whole images overlap, while members hold successive stretches of one disk. */
function fitTogether(one: Member, other: Member): boolean {
  const [earlier, later] = one.number < other.number ? [one, other] : [other, one];
  const bothStore = one.stored.length > 0 && other.stored.length > 0;
  return bothStore && one.header.size === other.header.size && endOfStored(earlier) <= firstStored(later);
}

/** Members that were joined end to end, as by `cat`. */
function joinedAfter(first: Member, file: Source, context: ContainerContext): Member[] {
  const members = [first];
  for (let rest = sliceSource(file, first.end), at = first.end; quietly(() => isSparse(rest));) {
    if (members.length === MAX_JOINED) throw unsupported(`joins more than ${MAX_JOINED} sparse files`);
    const member = { ...readSparseFile(rest, WHERE, context), name: first.name, number: members.length };
    members.push(member);
    rest = sliceSource(file, (at += member.end));
  }
  return members;
}

export function findSparseSet(file: Source, context: ContainerContext): SparseSet {
  const { name } = context;
  const own = { ...readSparseFile(file, WHERE, context), name, number: parseName(name)?.number ?? 0 };
  const joined = joinedAfter({ ...own, number: 0 }, file, context);
  if (joined.length > 1) return { members: joined, isSet: true };

  const read = (other: string, report = context.report): Member => ({
    ...readSparseFile(context.sibling(other), printable(other), { ...context, report }),
    name: other,
    number: parseName(other)!.number,
  });
  const certain = CERTAIN.test(name) && parseName(name) !== undefined;
  // A member that cannot be read at all counts as missing.
  const others = similarNames(context).filter((other) => {
    const member = ifReadable(() => (isSparse(context.sibling(other)) ? read(other, quiet) : undefined));
    return member && (certain || fitTogether(own, member));
  });
  const members = [own, ...others.map((other) => read(other))].sort((a, b) => a.number - b.number);
  const seemsFirst = /\.0+$/.test(name) && endOfStored(own) < own.header.size;
  const seemsLater = own.number > 0 && own.stored.length > 0 && firstStored(own) > 0;
  return { members, isSet: certain || members.length > 1 || seemsFirst || seemsLater };
}
