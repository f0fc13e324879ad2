import { onDevice } from '../../../../shared/devices';
import type { ByteRun, RecoveredFile } from '../../../../shared/model';
import { baseName, splitPath } from '../../../../shared/paths';
import type { Signature } from '../../core/signature';
import { ContentSource, extentsOf } from '../../fs/api/content';
import type { Extent } from '../../fs/api/extent';
import type { FileNode } from '../../fs/api/node';
import { renamed } from './carved';
import type { Found } from './found';
import { contradictsName, identify, identifyText, type Content } from './identify';
import type { Memory, Place } from './places';

interface Verdict {
  node: FileNode;
  extents: Extent[];
  content?: Content;
  state: RecoveredFile['state'];
  /** Why it is not intact. */
  doubt?: string;
}

export const STATES: readonly RecoveredFile['state'][] = ['intact', 'guess', 'partial'];

/** Inline content is passed over: it lies in a record, whose table is always allocated. */
function isReused(extent: Extent, { held }: Memory, place: Place): boolean {
  if (extent.kind !== 'data' && extent.kind !== 'compressed') return false;
  const length = extent.kind === 'data' ? extent.length : extent.storedLength;
  if (place.isOverlaid(extent.offset, length)) return true;
  return !held && place.free.freeFrom(extent.offset) < Math.min(length, place.volume.source.size - extent.offset);
}

function breaksOff(content: Content | undefined, size: number): boolean {
  return content?.state === 'partial' && !(content.unbounded ? content.length === size : content.guessed);
}

function judge(entry: Memory, node: FileNode, place: Place, signatures?: readonly Signature[]): Verdict {
  const { source } = place.volume;
  const extents = [...extentsOf(node)];
  const content = identify(new ContentSource(source, node), signatures);
  const verdict = (state: Verdict['state'], doubt?: string): Verdict => ({ node, extents, content, state, doubt });
  const isLost = (extent: Extent): boolean =>
    extent.kind === 'unreadable' || (extent.kind === 'data' && extent.offset + extent.length > source.size);
  if (extents.some(isLost)) return verdict('partial', 'some of it is lost');
  if (entry.layout === 'verified' || extents.length === 0) return verdict('intact');
  if (extents.some((extent) => isReused(extent, entry, place))) {
    return verdict('partial', place.free.complete ? 'its blocks are in use again' : 'its blocks may be in use again');
  }
  const { size } = node.stat();
  if (entry.layout === 'assumed') {
    // Within one block only the start is assumed, and the magic confirms that.
    const walked = content?.state === 'intact' || (content?.unbounded && size <= place.volume.unit.size);
    const whole = walked && content.length === size;
    return whole ? verdict('intact') : verdict('guess', 'its layout is assumed');
  }
  // Free blocks may have served another file in between, which only the content can tell.
  if (breaksOff(content, size)) return verdict('partial', 'its content breaks off');
  if (contradictsName(content, entry.path, size)) return verdict('guess', 'its content does not fit its name');
  return verdict('intact');
}

/** The file with `more` of the bytes that follow its last extent. */
function lengthened({ node, extents }: Verdict, more: number): FileNode {
  const last = extents.at(-1)!;
  return {
    ...renamed(node, node.name),
    stat: () => ({ ...node.stat(), size: last.start + last.length + more }),
    extents: () => [...extents.slice(0, -1), { ...last, length: last.length + more }],
  };
}

/** Without an inode even the size is inferred, and misses final zeros. The content may tell where in the block it ends. */
function endedByContent(guess: Verdict, { volume }: Place, signatures?: readonly Signature[]): FileNode | undefined {
  if (guess.extents.at(-1)?.kind !== 'data') return undefined;
  const { size } = guess.node.stat();
  const slack = Math.ceil(size / volume.unit.size) * volume.unit.size - size;
  const content = identify(new ContentSource(volume.source, lengthened(guess, slack)), signatures);
  return content?.state === 'intact' && content.length > size ? lengthened(guess, content.length - size) : undefined;
}

function bestLayout(entry: Memory, place: Place, signatures?: readonly Signature[]): Verdict {
  let best = judge(entry, entry.node, place, signatures);
  for (const node of entry.alternatives ?? []) {
    if (best.state === 'intact') break;
    const next = judge(entry, node, place, signatures);
    if (STATES.indexOf(next.state) < STATES.indexOf(best.state)) best = next;
  }
  const ended = best.state === 'guess' && !entry.named && endedByContent(best, place, signatures);
  if (ended) return judge(entry, ended, place, signatures);
  // No layout gave whole content, so this one is known to be wrong, which is worse than unconfirmed.
  const refuted = best.state === 'guess' && breaksOff(best.content, best.node.stat().size);
  return refuted ? { ...best, state: 'partial', doubt: 'its content breaks off, in the layout that is assumed' } : best;
}

function runOf(extent: Extent, base: number): ByteRun {
  const { start, length } = extent;
  const stored = extent.kind === 'data' || extent.kind === 'inline';
  return stored ? { start, length, offset: base + extent.offset } : { start, length };
}

export interface Remembered extends Omit<Found, 'key'> {
  /** The one that knows its content. */
  signature?: Signature;
  /** The extension that its content calls for. */
  extension?: string;
  /** False if the volume forgot its name. */
  named: boolean;
}

/** A deleted file in its likeliest layout. One that is not intact is written apart from those that are. */
export function remembered(entry: Memory, place: Place, signatures?: readonly Signature[]): Remembered {
  const { volumeInfo, volume, free } = place;
  const { node, extents, content: walked, state, doubt } = bestLayout(entry, place, signatures);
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
      ...(entry.held && !volumeInfo.lost && { live: true }),
      runs: extents.map((extent) => runOf(extent, volumeInfo.offset)),
    },
    offset: volumeInfo.offset + (first ?? 0),
    allocation: entry.held ? 'live' : first === undefined ? 'unknown' : free.freeFrom(first) > 0 ? 'free' : 'live',
    folders: [`volume-${volumeInfo.index}${state === 'intact' ? '' : `-${state}`}`, ...splitPath(path).slice(0, -1)],
    node,
    source: volume.source,
    signature: content?.signature,
    extension: content?.extension,
    named: entry.named,
  };
}
