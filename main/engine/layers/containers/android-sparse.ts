/* An Android sparse image, in one file or as a set of them. */

import { formatCount, printable } from '../../../../shared/text';
import { damage, note, StrataError } from '../../core/errors';
import { properties } from '../../core/struct/properties';
import { isSparse } from './android-sparse-file';
import { endOfStored, findSparseSet, firstStored, WHERE, type Member } from './android-sparse-set';
import type { Container, ContainerContext } from './container';
import { joinPieces, lostPiece, type Piece } from './pieces';

/** libsparse fills every member but the last to at least this share of the size limit. */
const FULL_SHARE = 7 / 8;

/** Marks that the skipped blocks from `start` on may have been stored in a file or chunk that is lost. */
interface Loss {
  start: number;
  reason: string;
}

/** Sets are numbered from 0 or from 1, so a member 1 that does not start the disk has lost a member 0. */
function firstMissingNumber(members: Member[]): number | undefined {
  const first = members[0]!;
  if (first.number > 1 || (first.number === 1 && firstStored(first) > 0)) return first.number - 1;
  const beforeGap = members.find(({ number }, index) => (members[index + 1]?.number ?? number) > number + 1);
  return beforeGap && beforeGap.number + 1;
}

/** No member says how many there are, so a missing last one shows only as a full member that skips the disk's end. */
function lossAtEnd(members: Member[], size: number, { report }: ContainerContext): Loss | undefined {
  const last = members.at(-1)!;
  const start = members.reduce((end, member) => Math.max(end, endOfStored(member)), 0);
  if (start === size) return undefined;
  const name = printable(last.name);
  if (members.some(({ end }) => last.end < end * FULL_SHARE)) {
    report(note(`the set skips the end of the disk; "${name}" is taken as its last member, being smaller`, WHERE));
    return undefined;
  }
  const reason = `the member after "${name}" seems to be missing`;
  report(damage(`${reason}: none holds the disk from byte ${formatCount(start)} on`, WHERE));
  return { start, reason };
}

function lossOfSet(members: Member[], size: number, context: ContainerContext): Loss | undefined {
  const number = firstMissingNumber(members);
  if (number !== undefined) {
    const reason = `member ${number} of the set of sparse files is missing`;
    context.report(damage(`${reason}, so the blocks that the others skip cannot be read`, WHERE));
    return { start: 0, reason };
  }
  return lossByDamage(members) ?? lossAtEnd(members, size, context);
}

function lossByDamage(members: Member[]): Loss | undefined {
  const starts = members.filter(({ covered, header }) => covered < header.size).map(({ covered }) => covered);
  if (starts.length === 0) return undefined;
  return { start: Math.min(...starts), reason: 'the sparse image is damaged or cut short before these bytes' };
}

function piecesOf(members: Member[], size: number, loss?: Loss): Piece[] {
  const pieces: Piece[] = [];
  let position = 0;
  const skipTo = (end: number): void => {
    const lostFrom = Math.max(position, Math.min(end, loss?.start ?? end));
    if (lostFrom > position) pieces.push({ length: lostFrom - position, read: fillWithZeros });
    if (loss && end > lostFrom) pieces.push(lostPiece(end - lostFrom, loss.reason));
  };
  for (const chunk of members.flatMap(({ stored }) => stored).sort((a, b) => a.start - b.start)) {
    if (chunk.start < position) {
      const what = `two members of its set hold byte ${formatCount(chunk.start)}, so they may be of different images`;
      throw new StrataError(`${what}; keep each set in a folder of its own, or join them with simg2img`, 'EINVAL');
    }
    skipTo(chunk.start);
    pieces.push(chunk);
    position = chunk.start + chunk.length;
  }
  skipTo(size);
  return pieces;
}

function fillWithZeros(_offset: number, target: Uint8Array): void {
  target.fill(0);
}

export const androidSparse: Container = {
  name: 'android-sparse',

  recognises: isSparse,

  open(file, context) {
    const { members, isSet } = findSparseSet(file, context);
    const [first, last] = [members[0]!, members.at(-1)!];
    const size = Math.max(...members.map(({ header }) => header.size));
    if (members.some(({ header }) => header.size !== size))
      context.report(damage('the members of the set give different sizes, so they may be of different images', WHERE));
    if (!isSet && first.stored.length > 0 && firstStored(first) > 0 && endOfStored(first) < size)
      context.report(note('it skips both ends of the disk, as one member of a set does; they read as zeros', WHERE));
    const loss = isSet ? lossOfSet(members, size, context) : lossByDamage(members);
    const crcs = members.map((member) => member.verify());
    return {
      source: joinPieces(piecesOf(members, size, loss)),
      details: properties({
        Members: isSet && printable(`${members.length}, ${first.name} to ${last.name}`),
        'Sparse block size': formatCount(first.header.blockSize),
        Chunks: formatCount(members.reduce((sum, { header }) => sum + header.chunkCount, 0)),
        CRC: crcs.includes(false) ? 'does not match' : crcs.includes(true) ? 'matches' : 'none',
      }),
    };
  },
};
