/* Takes the containers off a file, one after another, down to the disk. */

import type { Property } from '../../../../shared/model';
import { formatCount, formatSize, printable } from '../../../../shared/text';
import { CancelledError, StrataError, type Report } from '../../errors';
import { noProgress, type Progress } from '../../progress';
import { quiet } from '../../quietly';
import type { Source } from '../source';
import type { Container, ContainerContext, Unwrapped } from './container';
import { TemporaryError } from './packed/temporary';
import { containers } from './registry';
import { split } from './split';
import { follow, seemsRawDisk, type StoredFile } from './stored';

const MAX_NESTING = 4;
/** Of one opening in all, so that candidates for a parent that each have several cannot multiply. */
const MAX_PARENTS = 256;
/** Compressed data that shrinks this much again holds a blank disk or a bomb, and is taken only if it cannot be large. */
const REPACKING = { ratio: 32, harmless: 4 * 2 ** 30 };
const NAMES_LISTED = 8;
const PACKED_EXTENSION = /\.(gz|xz|zst|bz2|zip)$/i;

export interface Contents extends Unwrapped {
  /** Outermost first, joined by "+". It is "raw" if there is none. */
  container: string;
  close(): void;
}

export interface Listeners {
  report: Report;
  progress: Progress;
  verify?: boolean;
}

/** A container that cannot be opened, whose file's own bytes still can. */
export class ContainerError extends StrataError {
  override name = 'ContainerError';

  constructor(
    readonly reason: string,
    code?: string,
  ) {
    super(`${reason}; --raw opens the file’s own bytes`, code);
  }
}

/** One opening, with all the parts and parents that it leads to. */
class Opening {
  private readonly layers: Unwrapped[] = [];
  private readonly sources = new Map<string, Source>();
  private readonly rawFiles = new Set<string>();
  private parents = 0;

  constructor(private readonly listeners: Listeners) {}

  readonly close = (): void => {
    for (const layer of this.layers.splice(0).reverse()) layer.close?.();
  };

  /** Names the files that only an image's word makes a part of the disk. */
  get details(): Property[] {
    const names = [...this.rawFiles];
    const more = names.length > NAMES_LISTED ? ` and ${formatCount(names.length - NAMES_LISTED)} more` : '';
    const value = printable(names.slice(0, NAMES_LISTED).join(', ')) + more;
    return names.length > 0 ? [{ label: 'Raw files read', value }] : [];
  }

  /** `children` are the identities of the files that have led to this one as their parent. */
  unwrap(file: StoredFile, source: Source, children: readonly string[]): Omit<Contents, 'close'> {
    const names: string[] = [];
    let disk: Unwrapped = { source, details: [] };
    this.sources.set(file.identity, source);
    // What has stored hashes is the disk as it was acquired, whatever it looks like.
    while (!disk.storedHashes) {
      const context = this.contextOf(file, names.length, children);
      const container = recognise(disk.source, context, names.length);
      if (!container) break;
      if (names.length === MAX_NESTING)
        throw new StrataError(`its containers nest more than ${MAX_NESTING} deep`, 'ELOOP');
      if (container.expansion) this.checkRepacking(disk.source.size, container.expansion);
      const layer = openAs(container, disk.source, context);
      this.layers.push(layer);
      names.push(container.name);
      const { source: inner, identity, storedHashes } = layer;
      disk = { source: inner, identity, storedHashes, details: [...disk.details, ...layer.details] };
    }
    return { ...disk, container: names.join('+') || 'raw' };
  }

  contextOf(file: StoredFile, depth: number, children: readonly string[]): ContainerContext {
    const followed = new Map<string, StoredFile | undefined>();
    const look = (path: string): StoredFile | undefined => {
      if (!followed.has(path)) followed.set(path, follow(file, path));
      return followed.get(path);
    };
    const find = (path: string, role: string): StoredFile => {
      const found = look(path);
      if (found) return found;
      const message = `its ${role} "${path}" is missing; put it in the same folder as "${file.name}"`;
      throw new StrataError(printable(message), 'ENOENT');
    };
    const admit = (path: string, role: string, source: Source): Source => {
      checkRaw(file, find(path, role), path, source);
      this.rawFiles.add(path);
      return source;
    };
    return {
      ...this.listeners,
      name: depth === 0 ? file.name : file.name.replace(PACKED_EXTENSION, ''),
      hasSibling: (path) => look(path) !== undefined,
      sibling: (path) => this.open(find(path, 'part')),
      rawSibling: (path) => admit(path, 'part', this.open(find(path, 'part'))),
      parent: (path, raw) => {
        const parent = this.parent(find(path, 'parent'), [...children, file.identity], raw);
        if (!holdsOnlyDisks(parent.container)) admit(path, 'parent', parent.source);
        return parent;
      },
    };
  }

  /** `packed` is the size of what is about to be unpacked. */
  private checkRepacking(packed: number, expansion: number): void {
    const stored = [...this.sources.values()].reduce((sum, { size }) => sum + size, 0);
    if (packed <= stored * REPACKING.ratio || packed * expansion <= REPACKING.harmless) return;
    const what = `its ${formatSize(stored)} hold ${formatSize(packed)} that are compressed in turn, as in a decompression bomb`;
    throw new StrataError(`${what}; if you trust it, take off the outer layer with its own tool`, 'ELOOP');
  }

  /** The same source for every way to one file. */
  private open(file: StoredFile): Source {
    if (!this.sources.has(file.identity)) this.sources.set(file.identity, file.open());
    return this.sources.get(file.identity)!;
  }

  private parent(file: StoredFile, children: readonly string[], raw = false): Omit<Contents, 'close'> {
    if (children.includes(file.identity))
      throw new StrataError(`its parents form a loop at "${printable(file.name)}"`, 'ELOOP');
    if (++this.parents > MAX_PARENTS) throw new StrataError(`it has more than ${MAX_PARENTS} parents`, 'ELOOP');
    const source = this.open(file);
    return raw ? { source, details: [], container: 'raw' } : this.unwrap(file, source, children);
  }
}

/** Any kind of file may be split or compressed. */
function holdsOnlyDisks(joined: string): boolean {
  return containers.some(({ name, expansion }) => !expansion && joined.split('+').includes(name));
}

function checkRaw(from: StoredFile, file: StoredFile, path: string, { size }: Source): void {
  if (seemsRawDisk(from, file, size)) return;
  const advice = `a raw disk has a name such as *.img, or lies beside "${from.name}", is not hidden, and holds whole sectors`;
  throw new StrataError(
    printable(`it names "${path}", which does not seem to be a disk and is not read; ${advice}`),
    'EPERM',
  );
}

/** Parts are joined before anything else, since the first one starts as the whole does. */
function recognise(source: Source, context: ContainerContext, depth: number): Container | undefined {
  return (depth === 0 ? [split, ...containers] : containers).find((each) => each.recognises(source, context));
}

function openAs(container: Container, source: Source, context: ContainerContext): Unwrapped {
  try {
    return container.open(source, context);
  } catch (error) {
    if (error instanceof TemporaryError) throw error;
    if (!(error instanceof StrataError) || error instanceof CancelledError || error instanceof ContainerError)
      throw error;
    const reason = `"${printable(context.name)}" (${container.name}) cannot be opened: ${error.message}`;
    throw new ContainerError(reason, error.code);
  }
}

/** The disk in `file`, whose bytes are `source`. It throws ContainerError for a container that cannot be opened. */
export function openContainers(file: StoredFile, source: Source, listeners: Listeners): Contents {
  const opening = new Opening(listeners);
  try {
    const disk = opening.unwrap(file, source, []);
    return { ...disk, details: [...disk.details, ...opening.details], close: opening.close };
  } catch (error) {
    opening.close();
    if (error instanceof ContainerError || !(error instanceof StrataError) || error.code !== 'ELOOP') throw error;
    throw new ContainerError(`"${printable(file.name)}" cannot be opened: ${error.message}`, error.code);
  }
}

/** The name of the outermost container, which is not opened. */
export function outermostContainer(file: StoredFile, source: Source): string | undefined {
  const opening = new Opening({ report: quiet, progress: noProgress });
  return recognise(source, opening.contextOf(file, 0, []), 0)?.name;
}
