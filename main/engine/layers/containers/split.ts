/*
 * A file cut into numbered or lettered parts. Its bytes do not show that, so it is the only container that is
 * recognised by name.
 */

import { formatSize, printable } from '../../../../shared/text';
import { damage, note, StrataError } from '../../core/errors';
import type { Source } from '../../core/source';
import type { Container, ContainerContext } from './container';
import { SECTOR } from './mapped';
import { joinPieces, lostPiece, type Piece } from './pieces';
import { seriesOf } from './split-names';

interface Part {
  name: string;
  /** Undefined if it is missing. */
  source?: Source;
}

function missing({ name }: Part): string {
  return `the part "${printable(name)}" is missing`;
}

/** The size that every part but the last has, if they agree. */
function commonSize(parts: Part[]): number | undefined {
  const sizes = new Set(parts.slice(0, -1).flatMap(({ source }) => source?.size ?? []));
  return sizes.size === 1 ? [...sizes][0] : undefined;
}

function pieceOf(part: Part, size: number | undefined, { report }: ContainerContext): Piece {
  const { source } = part;
  if (source) return { length: source.size, read: (offset, target) => source.readInto(offset, target) };
  if (!size) throw new StrataError(`${missing(part)}; put it in the same folder`, 'ENOENT');
  report(damage(`${missing(part)}; it is taken to be ${formatSize(size)} like the others`, 'split image'));
  return lostPiece(size, missing(part));
}

/** A part that was cut short in copying shifts all that follows. "split -n" makes sizes that differ by one. */
function reportUneven(parts: Part[], { report }: ContainerContext): void {
  const full = parts.slice(0, -1).flatMap(({ name, source }) => (source ? [{ name, size: source.size }] : []));
  const largest = full.reduce((most, part) => (part.size > most.size ? part : most));
  const shorter = full.filter(({ size }) => size < largest.size - 1);
  const [odd] = shorter;
  if (!odd) return;
  // Parts may have been cut unevenly on purpose, but hardly so that one alone differs, or ends within a sector.
  const cut = full.length - shorter.length > 1 || (largest.size % SECTOR === 0 && odd.size % SECTOR !== 0);
  const what = `"${largest.name}" and "${odd.name}" differ in size; if one was cut short, all after it is misplaced`;
  report((cut ? damage : note)(printable(what), 'split image'));
}

export const split: Container = {
  name: 'split',

  recognises: (_file, context) => seriesOf(context.name, context.hasSibling) !== undefined,

  open(file, context) {
    const parts = seriesOf(context.name, context.hasSibling)!.map((name): Part => {
      if (name === context.name) return { name, source: file };
      return { name, source: context.hasSibling(name) ? context.sibling(name) : undefined };
    });
    const size = parts[0]!.source && commonSize(parts);
    const source = joinPieces(parts.map((part) => pieceOf(part, size, context)));
    reportUneven(parts, context);
    const value = printable(`${parts.length}, ${parts[0]!.name} to ${parts.at(-1)!.name}`);
    return { source, details: [{ label: 'Parts', value }] };
  },
};
