/* Reads what is left of a journal without its superblock, from the descriptor blocks alone. */

import { quietly } from '../../../core/quietly';
import { lastAtOrBefore } from '../../../core/ranges';
import { readBytes, type Source } from '../../../core/source';
import { BLOCK_TYPE, Header, Tag, TAG_FLAG } from '../journal-records';
import { BLOCK_SIZES, type JournalHeader } from './sweep';

/** The lengths that a tag has under the journal's features. All start with the target and keep their flags alike. */
const TAG_LENGTHS = [16, 12, 8, 14, 10];
const UUID_SIZE = 16;
const ALL_FLAGS = 0xf;
/** The copies of one descriptor fill no more than this. */
const MAX_SPAN = 512 * 4096;

/** The copies that follow one descriptor block. */
interface LoggedRun {
  offset: number;
  end: number;
  sequence: number;
  /** Both are missing if the tags do not match the space up to the journal's next block. */
  blockSize?: number;
  targets?: number[];
}

/** A place in a journal, and the byte of the volume that it is a copy of, if that is known. */
export interface LoggedByte {
  sequence: number;
  home?: number;
  blockSize?: number;
}

function targetsIn(descriptor: Buffer, tagLength: number): number[] | undefined {
  const targets: number[] = [];
  for (let at = Header.size; at + tagLength <= descriptor.length;) {
    const flags = Tag.fields.t_flags.get(descriptor, at);
    if (flags > ALL_FLAGS || (targets.length > 0 && !(flags & TAG_FLAG.SAME_UUID))) return undefined;
    targets.push(Tag.fields.t_blocknr.get(descriptor, at));
    if (flags & TAG_FLAG.LAST_TAG) break;
    at += tagLength + (flags & TAG_FLAG.SAME_UUID ? 0 : UUID_SIZE);
  }
  return targets;
}

function runAfter(source: Source, { offset, sequence }: JournalHeader, next?: JournalHeader): LoggedRun {
  const end = Math.min(next?.offset ?? Infinity, offset + MAX_SPAN);
  for (const blockSize of next?.sequence === sequence ? BLOCK_SIZES : []) {
    const descriptor = quietly(() => readBytes(source, offset, blockSize));
    for (const tagLength of TAG_LENGTHS) {
      const targets = descriptor && targetsIn(descriptor, tagLength);
      if (targets && offset + (targets.length + 1) * blockSize === end) {
        return { offset: offset + blockSize, end, sequence, blockSize, targets };
      }
    }
  }
  return { offset, end, sequence };
}

export class JournalRemains {
  private readonly runs: LoggedRun[] = [];

  constructor(source: Source, headers: readonly JournalHeader[], tick: () => void) {
    for (const [index, header] of headers.entries()) {
      tick();
      const next = headers[index + 1];
      if (header.type === BLOCK_TYPE.descriptor) this.runs.push(runAfter(source, header, next));
      else if (next && next.offset - header.offset <= MAX_SPAN) {
        // Copies also lie here if a newer transaction has overwritten their descriptor.
        this.runs.push({ offset: header.offset, end: next.offset, sequence: next.sequence });
      }
    }
  }

  /** Undefined outside a journal. */
  at(offset: number): LoggedByte | undefined {
    const { runs } = this;
    const run = runs[lastAtOrBefore(runs.length, (index) => runs[index]!.offset, offset)];
    if (!run || offset >= run.end) return undefined;
    const { sequence, blockSize, targets } = run;
    if (!blockSize || !targets) return { sequence };
    const within = offset - run.offset;
    return { sequence, blockSize, home: targets[Math.floor(within / blockSize)]! * blockSize + (within % blockSize) };
  }

  /** Every copy of a block of this size, newest first. */
  *copies(blockSize: number): Generator<{ block: number; offset: number }> {
    const runs = this.runs.filter((run) => run.blockSize === blockSize).sort((a, b) => b.sequence - a.sequence);
    for (const { offset, targets = [] } of runs) {
      for (const [index, block] of targets.entries()) yield { block, offset: offset + index * blockSize };
    }
  }
}
