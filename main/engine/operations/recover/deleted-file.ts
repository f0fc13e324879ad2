import { onDevice } from '../../../../shared/devices';
import type { ByteRun, RecoveredFile } from '../../../../shared/model';
import { baseName, splitPath } from '../../../../shared/paths';
import type { Signature } from '../../core/signature';
import { ContentSource, extentsOf } from '../../fs/api/content';
import type { Extent } from '../../fs/api/extent';
import type { FileNode } from '../../fs/api/node';
import { renamed } from './carved';
import type { Found } from './found';
import { contradictsName, identify, identifyText, type IdentifiedContent } from './identify';
import type { RecordedFile, RecoveryVolume } from './volumes';

interface LayoutAssessment {
  node: FileNode;
  extents: Extent[];
  content?: IdentifiedContent;
  state: RecoveredFile['state'];
  /** Why the file is not intact. */
  doubt?: string;
}

export const STATES: readonly RecoveredFile['state'][] = ['intact', 'unverified', 'guess', 'partial'];

/**
 * Whether an extent's blocks now belong to something else. Inline content never counts as reused, because it lies in a
 * record whose table is always allocated.
 */
function isReused(extent: Extent, { live }: RecordedFile, mounted: RecoveryVolume): boolean {
  if (extent.kind !== 'data' && extent.kind !== 'compressed') return false;
  const length = extent.kind === 'data' ? extent.length : extent.storedLength;
  if (mounted.isOverlaid(extent.offset, length)) return true;
  return !live && mounted.free.freeFrom(extent.offset) < Math.min(length, mounted.volume.source.size - extent.offset);
}

function endsEarly(content: IdentifiedContent | undefined, size: number): boolean {
  return content?.state === 'partial' && !(content.unbounded ? content.length === size : content.guessed);
}

function assessLayout(
  entry: RecordedFile,
  node: FileNode,
  mounted: RecoveryVolume,
  signatures?: readonly Signature[],
): LayoutAssessment {
  const { source } = mounted.volume;
  const extents = [...extentsOf(node)];
  const content = identify(new ContentSource(source, node), signatures);
  const assessment = (state: LayoutAssessment['state'], doubt?: string): LayoutAssessment => ({
    node,
    extents,
    content,
    state,
    doubt,
  });
  const isLost = (extent: Extent): boolean =>
    extent.kind === 'unreadable' || (extent.kind === 'data' && extent.offset + extent.length > source.size);
  if (extents.some(isLost)) return assessment('partial', 'some of it is lost');
  if (entry.layout === 'verified' || extents.length === 0) return assessment('intact');
  if (extents.some((extent) => isReused(extent, entry, mounted))) {
    return assessment(
      'partial',
      mounted.free.complete ? 'its blocks are in use again' : 'its blocks may be in use again',
    );
  }
  const { size } = node.stat();
  if (entry.layout === 'assumed') {
    // For a file that fits in one block, only its start is assumed, and the magic number confirms that.
    const identified = content?.state === 'intact' || (content?.unbounded && size <= mounted.volume.unit.size);
    const whole = identified && content.length === size;
    return whole ? assessment('intact') : assessment('guess', 'its layout is assumed');
  }
  // Blocks that are free now may have belonged to another file since the deletion. Only the content can show that.
  if (endsEarly(content, size)) return assessment('partial', 'its content breaks off');
  if (contradictsName(content, entry.path, size)) return assessment('guess', 'its content does not fit its name');
  return assessment('intact');
}

/** Extends a file by `more` of the bytes that follow its last extent. */
function lengthened({ node, extents }: LayoutAssessment, more: number): FileNode {
  const last = extents.at(-1)!;
  return {
    ...renamed(node, node.name),
    stat: () => ({ ...node.stat(), size: last.start + last.length + more }),
    extents: () => [...extents.slice(0, -1), { ...last, length: last.length + more }],
  };
}

/**
 * Without an inode, a file's size is inferred too, and leaves out any zeros at its end. This asks the carvers where in
 * the last block the content really ends.
 */
function endedByContent(
  guess: LayoutAssessment,
  { volume }: RecoveryVolume,
  signatures?: readonly Signature[],
): FileNode | undefined {
  if (guess.extents.at(-1)?.kind !== 'data') return undefined;
  const { size } = guess.node.stat();
  const slack = Math.ceil(size / volume.unit.size) * volume.unit.size - size;
  const content = identify(new ContentSource(volume.source, lengthened(guess, slack)), signatures);
  return content?.state === 'intact' && content.length > size ? lengthened(guess, content.length - size) : undefined;
}

function bestLayout(entry: RecordedFile, mounted: RecoveryVolume, signatures?: readonly Signature[]): LayoutAssessment {
  let best = assessLayout(entry, entry.node, mounted, signatures);
  for (const node of entry.alternatives ?? []) {
    if (best.state === 'intact') break;
    const next = assessLayout(entry, node, mounted, signatures);
    if (STATES.indexOf(next.state) < STATES.indexOf(best.state)) best = next;
  }
  const ended = best.state === 'guess' && !entry.named && endedByContent(best, mounted, signatures);
  if (ended) return assessLayout(entry, ended, mounted, signatures);
  // No layout gave whole content, so this layout is known to be wrong. That makes it partial, not merely a guess.
  const refuted = best.state === 'guess' && endsEarly(best.content, best.node.stat().size);
  return refuted ? { ...best, state: 'partial', doubt: 'its content breaks off, in the layout that is assumed' } : best;
}

function runOf(extent: Extent, base: number): ByteRun {
  const { start, length } = extent;
  const stored = extent.kind === 'data' || extent.kind === 'inline';
  return stored ? { start, length, offset: base + extent.offset } : { start, length };
}

export interface AssessedFile extends Omit<Found, 'key'> {
  /** The signature that recognizes the file's content. */
  signature?: Signature;
  /** The extension that suits the file's content. */
  extension?: string;
  /** False if the volume no longer records the file's name. */
  named: boolean;
}

/**
 * Makes the result for a deleted file, in its likeliest layout. Files that are not intact go to a folder of their own
 * for each state.
 */
export function assessFile(
  entry: RecordedFile,
  mounted: RecoveryVolume,
  signatures?: readonly Signature[],
): AssessedFile {
  const { volumeInfo, volume, free } = mounted;
  const { node, extents, content: walked, state, doubt } = bestLayout(entry, mounted, signatures);
  const content = walked ?? identifyText(new ContentSource(volume.source, node));
  const { size, mtime } = node.stat();
  const suffix = !entry.named && walked?.extension ? `.${walked.extension}` : '';
  const path = entry.path.endsWith(suffix) ? entry.path : entry.path + suffix;
  const first = extents.find(({ offset }) => offset !== undefined)?.offset;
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
      ...(entry.live && !volumeInfo.lost && !volumeInfo.formerFrom && { live: true }),
      runs: extents.map((extent) => runOf(extent, volumeInfo.offset)),
    },
    offset: volumeInfo.offset + (first ?? 0),
    allocation: entry.live ? 'live' : first === undefined ? 'unknown' : free.freeFrom(first) > 0 ? 'free' : 'live',
    folders: [`volume-${volumeInfo.index}${state === 'intact' ? '' : `-${state}`}`, ...splitPath(path).slice(0, -1)],
    node,
    source: volume.source,
    signature: content?.signature,
    extension: content?.extension,
    named: entry.named,
  };
}
