/* The verdict on one file that a volume has a record of, from its blocks and its content. */

import { onDevice } from '../../../../shared/devices';
import type { ByteRange, ByteRun, RecoveredFile } from '../../../../shared/model';
import { baseName, splitPath } from '../../../../shared/paths';
import { sliceSource } from '../../core/source';
import { ContentSource, extentsOf } from '../../fs/api/content';
import type { Extent } from '../../fs/api/extent';
import type { FileNode } from '../../fs/api/node';
import type { Found } from './found';
import {
  contradictsName,
  endsLikeAFile,
  identify,
  identifyText,
  isChecked,
  type IdentifiedContent,
  type IdentifyOptions,
} from './identify';
import { blocksOf, lengthened, partsStoredIn, runsOf, withExtents, withoutParts } from './layout';
import { shifted } from './ranges';
import { isPresent, type RecordedFile, type RecoveryVolume } from './volumes';

export interface LayoutAssessment {
  node: FileNode;
  extents: Extent[];
  /** The parts of the file that hold another file's bytes. */
  overwritten: ByteRange[];
  content?: IdentifiedContent;
  state: RecoveredFile['state'];
  /** Why the file is not intact. */
  doubt?: string;
}

export const STATES: readonly RecoveredFile['state'][] = ['intact', 'unverified', 'guess', 'partial'];

export const isWhole = (state: RecoveredFile['state']): boolean => state === 'intact' || state === 'unverified';

const OVERWRITTEN = 'another deleted file has overwritten it';

function hasBlocks(extents: readonly Extent[], test: (blocks: ByteRange) => boolean): boolean {
  return extents.some((extent) => {
    const blocks = blocksOf(extent);
    return blocks !== undefined && test(blocks);
  });
}

/** The parts of a file whose blocks are known to belong to something else now. */
function reusedParts(
  extents: Extent[],
  entry: RecordedFile,
  { volumeInfo, free, overlay }: RecoveryVolume,
): ByteRange[] {
  if (entry.layout === 'verified' && !overlay) return [];
  const base = volumeInfo.offset;
  const byOwnMap = !entry.live && entry.layout !== 'verified' && free.complete;
  return partsStoredIn(extents, (blocks) => [
    ...(byOwnMap ? free.usedIn(blocks) : []),
    ...[...(overlay?.fileData(shifted(blocks, base)) ?? [])].map((part) => shifted(part, -base)),
  ]);
}

/** Whether a present volume may have written to these blocks of a lost or former one, though no file of it has them. */
function isOverlaid(blocks: ByteRange, { volumeInfo, overlay }: RecoveryVolume): boolean {
  const range = shifted(blocks, volumeInfo.offset);
  return overlay !== undefined && (volumeInfo.lost ? overlay.covers(range) : !overlay.allocated(range).next().done);
}

function endsEarly(content: IdentifiedContent | undefined, size: number): boolean {
  return content?.state === 'partial' && !(content.unbounded ? content.length === size : content.guessed);
}

/** The file as it may be read: without the parts that another file has overwritten. */
function readableNode({
  node,
  extents,
  overwritten,
}: Pick<LayoutAssessment, 'node' | 'extents' | 'overwritten'>): FileNode {
  return overwritten.length > 0 ? withExtents(node, withoutParts(extents, overwritten)) : node;
}

/** The verdict on a file of which another deleted file holds some parts. */
export function overwrittenIn(assessment: LayoutAssessment, parts: readonly ByteRange[]): LayoutAssessment {
  const content = parts.some(({ offset }) => offset === 0) ? undefined : assessment.content;
  // A file whose start is its own may only be fragmented, if its layout is not known.
  const doubt = content && assessment.state === 'partial' ? assessment.doubt : OVERWRITTEN;
  return { ...assessment, overwritten: [...assessment.overwritten, ...parts], content, state: 'partial', doubt };
}

function assessLayout(
  entry: RecordedFile,
  node: FileNode,
  mounted: RecoveryVolume,
  options: IdentifyOptions,
): LayoutAssessment {
  const { volume, free } = mounted;
  const stat = node.stat();
  const extents = [...extentsOf(node, stat.size)];
  const layout = { node: withExtents(node, extents, stat), extents, overwritten: reusedParts(extents, entry, mounted) };
  const readable = readableNode(layout);
  const bytes = new ContentSource(volume.source, readable);
  const { size } = bytes;
  // The type is told from what comes before the first gap, which may be a single block.
  const gap = [...readable.extents()].find(({ kind }) => kind === 'unreadable');
  const content = identify(gap ? sliceSource(bytes, 0, gap.start) : bytes, options);
  const verdict = (state: LayoutAssessment['state'], doubt?: string): LayoutAssessment => ({
    node: layout.node,
    extents,
    overwritten: layout.overwritten,
    content,
    state: state === 'intact' && content?.state === 'unverified' ? 'unverified' : state,
    doubt,
  });
  const isLost = (extent: Extent): boolean =>
    extent.kind === 'unreadable' || (extent.kind === 'data' && extent.offset + extent.length > volume.source.size);
  if (extents.some(isLost)) return verdict('partial', 'some of it is lost');
  if (layout.overwritten.length > 0) return verdict('partial', 'its blocks are in use again');
  if (entry.layout === 'verified' || extents.length === 0) return verdict('intact');
  if (!entry.live && !free.complete && hasBlocks(extents, (blocks) => !free.usedIn(blocks).next().done)) {
    return verdict('partial', 'its blocks may be in use again');
  }
  const parsed = content !== undefined && content.state !== 'partial';
  if (hasBlocks(extents, (blocks) => isOverlaid(blocks, mounted))) {
    const confirmed = parsed ? content.length === size && isChecked(content) : identifyText(bytes) !== undefined;
    if (!confirmed) return verdict(parsed ? 'guess' : 'partial', 'its blocks may be in use again');
  }
  if (parsed && content.length < size) {
    const inside = endsLikeAFile(bytes, content);
    if (contradictsName(content, entry.path, size) || (inside && entry.layout === 'assumed')) {
      return overwrittenIn(verdict('partial'), [{ offset: 0, length: content.length }]);
    }
    if (inside && !entry.live) return verdict('guess', 'a shorter file may have overwritten it');
  }
  if (entry.layout === 'assumed') {
    // For a file that fits in one block, only its start is assumed, and the magic number confirms that.
    const identified = parsed || (content?.unbounded && size <= volume.unit.size);
    return identified && content.length === size ? verdict('intact') : verdict('guess', 'its layout is assumed');
  }
  // Blocks that are free now may have belonged to another file since the deletion. Only the content can show that.
  if (endsEarly(content, size)) return verdict('partial', 'its content breaks off');
  if (contradictsName(content, entry.path, size)) return verdict('guess', 'its content does not fit its name');
  return verdict('intact');
}

/**
 * Without an inode, a file's size is inferred too, and leaves out any zeros at its end. This asks the carvers where in
 * the last block the content really ends.
 */
function endedByContent(
  { node, extents }: LayoutAssessment,
  { volume }: RecoveryVolume,
  options: IdentifyOptions,
): FileNode | undefined {
  if (extents.at(-1)?.kind !== 'data') return undefined;
  const { size } = node.stat();
  const longer = (more: number): FileNode => withExtents(node, lengthened(extents, more));
  const slack = Math.ceil(size / volume.unit.size) * volume.unit.size - size;
  const content = identify(new ContentSource(volume.source, longer(slack)), options);
  return content && isWhole(content.state) && content.length > size ? longer(content.length - size) : undefined;
}

function bestLayout(entry: RecordedFile, mounted: RecoveryVolume, options: IdentifyOptions): LayoutAssessment {
  let best = assessLayout(entry, entry.node, mounted, options);
  for (const node of entry.alternatives ?? []) {
    if (isWhole(best.state)) break;
    const next = assessLayout(entry, node, mounted, options);
    if (STATES.indexOf(next.state) < STATES.indexOf(best.state)) best = next;
  }
  const ended = best.state === 'guess' && !entry.named && endedByContent(best, mounted, options);
  if (ended) return assessLayout(entry, ended, mounted, options);
  // No layout gave whole content, so this layout is known to be wrong. That makes it partial, not merely a guess.
  const refuted = best.state === 'guess' && endsEarly(best.content, best.node.stat().size);
  return refuted ? { ...best, state: 'partial', doubt: 'its content breaks off, in the layout that is assumed' } : best;
}

export interface AssessedFile extends Omit<Found, 'key'> {
  entry: RecordedFile;
  mounted: RecoveryVolume;
  assessment: LayoutAssessment;
  /** What the file holds. Unlike the assessment's content, this may be plain text. */
  content?: IdentifiedContent;
  /** Where the record places the file on the device, including the parts that are overwritten. */
  placement: ByteRun[];
}

/** Makes the result for a verdict. Files that are not intact go to a folder of their own for each state. */
export function describeFile(entry: RecordedFile, mounted: RecoveryVolume, assessment: LayoutAssessment): AssessedFile {
  const { volumeInfo, volume, free, overlay } = mounted;
  const { extents, overwritten, content: walked, state, doubt } = assessment;
  const node = readableNode(assessment);
  const content = walked ?? identifyText(new ContentSource(volume.source, node));
  const { size, mtime } = node.stat();
  const suffix = !entry.named && walked?.extension ? `.${walked.extension}` : '';
  const path = entry.path.endsWith(suffix) ? entry.path : entry.path + suffix;
  const first = extents.find(({ offset }) => offset !== undefined)?.offset;
  const offset = volumeInfo.offset + (first ?? 0);
  const placement = runsOf(extents, volumeInfo.offset);
  const former = volumeInfo.formerFrom !== undefined;
  const allocationOf = (): Found['allocation'] => {
    if (entry.live && !former) return 'live';
    if (first === undefined) return 'unknown';
    return (former ? overlay!.allocated({ offset, length: 1 }).next().done : free.freeFrom(first) > 0)
      ? 'free'
      : 'live';
  };
  return {
    file: {
      name: baseName(path),
      path,
      ...onDevice(volumeInfo.device),
      volumeOffset: volumeInfo.offset,
      type: content?.type ?? 'unknown',
      description: [content?.description, doubt].filter(Boolean).join('; '),
      size,
      ...(mtime && { mtime }),
      method: entry.method,
      state,
      ...(entry.method === 'live' && isPresent(volumeInfo) && { live: true }),
      volume: volumeInfo.index,
      ...(former && { former }),
      runs: overwritten.length > 0 ? runsOf([...node.extents()], volumeInfo.offset) : placement,
    },
    offset,
    allocation: allocationOf(),
    folders: [`volume-${volumeInfo.index}${state === 'intact' ? '' : `-${state}`}`, ...splitPath(path).slice(0, -1)],
    node,
    source: volume.source,
    entry,
    mounted,
    assessment,
    content,
    placement,
  };
}

/** Makes the result for a deleted file, in its likeliest layout. Its node cannot be read where it is overwritten. */
export function assessFile(entry: RecordedFile, mounted: RecoveryVolume, options: IdentifyOptions = {}): AssessedFile {
  return describeFile(entry, mounted, bestLayout(entry, mounted, options));
}
