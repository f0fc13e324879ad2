/* Unwraps the nested containers of a file, one after another, until it reaches the disk. */

import type { Problem, Property } from '../../../../shared/model';
import { formatSize, printable } from '../../../../shared/text';
import { CancelledError, StrataError, type Report } from '../../core/errors';
import { noProgress, type Progress } from '../../core/progress';
import { quiet } from '../../core/quietly';
import type { Source } from '../../core/source';
import { startsSparseSet } from './android-sparse-set';
import type { Container, ContainerContext, Unwrapped } from './container';
import { LinkedFiles, type OpenedParent } from './linked-files';
import { MissingFileError } from './links';
import { TemporaryError } from './packed/temporary';
import { containers } from './registry';
import { split } from './split';
import { follow, type StoredFile } from './stored';

const MAX_NESTING = 4;
/**
 * The most parents opened for one image. Candidate parents may each have several of their own, and would otherwise
 * multiply.
 */
const MAX_PARENTS = 256;
/**
 * Compressed data that itself compresses by `ratio` holds a blank disk or a decompression bomb. It is accepted only if
 * it cannot unpack to more than `harmless` bytes.
 */
const REPACKING = { ratio: 32, harmless: 4 * 2 ** 30 };
const VIRTUAL_DISKS = ['qcow2', 'vhd', 'vhdx', 'vmdk'];
const PACKED_EXTENSION = /\.(gz|xz|zst|bz2|zip)$/i;

export interface Contents extends Unwrapped {
  /** The containers' names, outermost first and joined by "+". It is "raw" if there is no container. */
  container: string;
  close(): void;
}

export interface Listeners {
  report: Report;
  progress: Progress;
  verify?: boolean;
}

/** A container cannot be opened. Its file can still be opened as raw bytes. */
export class ContainerError extends StrataError {
  override name = 'ContainerError';

  constructor(
    readonly reason: string,
    code?: string,
    /** The path or identity of the parent or part that was not found, if that is the cause. */
    readonly wanted?: string,
  ) {
    super(`${reason}; --raw opens the file’s own bytes`, code);
  }
}

/** Holds the state of opening one image, including all its parts and parents. */
class ContainerOpener {
  private readonly layers: Unwrapped[] = [];
  private readonly sources = new Map<string, Source>();
  private parents = 0;

  constructor(
    private readonly listeners: Listeners,
    private readonly linked = new LinkedFiles([], false, listeners.report),
  ) {}

  readonly close = (): void => {
    for (const layer of this.layers.splice(0).reverse()) layer.close?.();
  };

  /** `children` holds the identities of the files that descend from this one in the chain of parents. */
  unwrap(file: StoredFile, source: Source, children: readonly string[]): Omit<Contents, 'close'> {
    const names: string[] = [];
    let disk: Unwrapped = { source, details: [] };
    this.sources.set(file.identity, source);
    // A container with stored hashes holds the disk as it was acquired, so its content is never unwrapped further.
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
      const { source: inner, identities, storedHashes, snapshots } = layer;
      disk = { source: inner, identities, storedHashes, snapshots, details: [...disk.details, ...layer.details] };
      // A child's blocks lie over its parent's disk, even where that disk looks like another container.
      if (children.length > 0 && VIRTUAL_DISKS.includes(container.name)) break;
    }
    return { ...disk, container: names.join('+') || 'raw' };
  }

  contextOf(file: StoredFile, depth: number, children: readonly string[]): ContainerContext {
    const exists = new Map<string, boolean>();
    const open = (part: StoredFile): Source => this.open(part);
    const chain = [...children, file.identity];
    return {
      ...this.listeners,
      name: depth === 0 ? file.name : file.name.replace(PACKED_EXTENSION, ''),
      depth,
      hasSibling: (path) => {
        if (!exists.has(path)) exists.set(path, follow(file, path) !== undefined);
        return exists.get(path)!;
      },
      siblingNames: (pattern) => file.list?.('own', pattern).map(({ name }) => name) ?? [],
      sibling: (path) => this.linked.part(file, path, false, open),
      rawSibling: (path) => this.linked.part(file, path, true, open),
      parent: (request) => this.linked.parent(file, request, chain, (found) => this.parent(found, chain, request.raw)),
    };
  }

  /** Refuses nested compression that looks like a decompression bomb. `packed` is the size of the data to unpack. */
  private checkRepacking(packed: number, expansion: number): void {
    const stored = [...this.sources.values()].reduce((sum, { size }) => sum + size, 0);
    if (packed <= stored * REPACKING.ratio || packed * expansion <= REPACKING.harmless) return;
    const what = `its ${formatSize(stored)} hold ${formatSize(packed)} that are compressed in turn, as in a decompression bomb`;
    throw new StrataError(`${what}; if you trust it, take off the outer layer with its own tool`, 'ELOOP');
  }

  /** Opens each file only once, whichever path leads to it. */
  private open(file: StoredFile): Source {
    if (!this.sources.has(file.identity)) this.sources.set(file.identity, file.open());
    return this.sources.get(file.identity)!;
  }

  private parent(file: StoredFile, children: readonly string[], raw = false): OpenedParent {
    if (children.includes(file.identity))
      throw new StrataError(`its parents form a loop at "${printable(file.name)}"`, 'ELOOP');
    if (++this.parents > MAX_PARENTS) throw new StrataError(`it has more than ${MAX_PARENTS} parents`, 'ELOOP');
    const source = this.open(file);
    const disk = raw ? { source, details: [], container: 'raw' } : this.unwrap(file, source, children);
    return { ...disk, headerless: !holdsOnlyDisks(disk.container) };
  }
}

/**
 * Whether one of these containers is a disk format. Splitting and compression do not count, since any file may use
 * them.
 */
function holdsOnlyDisks(joined: string): boolean {
  return containers.some(({ name, expansion }) => !expansion && joined.split('+').includes(name));
}

/** Split parts are joined before anything else, since the first part has the same header as the whole file. */
function recognise(source: Source, context: ContainerContext, depth: number): Container | undefined {
  if (depth === 0 && split.recognises(source, context) && !startsSparseSet(source, context)) return split;
  return containers.find((each) => each.recognises(source, context));
}

function openAs(container: Container, source: Source, context: ContainerContext): Unwrapped {
  try {
    return container.open(source, context);
  } catch (error) {
    if (error instanceof TemporaryError) throw error;
    if (!(error instanceof StrataError) || error instanceof CancelledError || error instanceof ContainerError)
      throw error;
    const reason = `"${printable(context.name)}" (${container.name}) cannot be opened: ${error.message}`;
    throw new ContainerError(reason, error.code, error instanceof MissingFileError ? error.wanted : undefined);
  }
}

function unusedParent(file: StoredFile, given: StoredFile, chainLength: number): ContainerError {
  const reason =
    chainLength === 0
      ? `"${file.name}" has no parent, so "${given.name}" cannot be one`
      : `"${given.name}" stands for no parent of "${file.name}"; to replace one, give the whole chain, nearest first`;
  return new ContainerError(printable(reason), 'EINVAL');
}

function openLinked(file: StoredFile, source: Source, listeners: Listeners, linked: LinkedFiles): Contents {
  const opener = new ContainerOpener(listeners, linked);
  try {
    const disk = opener.unwrap(file, source, []);
    const [unused] = linked.given.unused;
    if (unused) throw unusedParent(file, unused, linked.chainLength);
    const details: Property[] = [...disk.details, ...linked.details];
    return { ...disk, details, close: opener.close };
  } catch (error) {
    opener.close();
    if (error instanceof ContainerError || !(error instanceof StrataError) || error.code !== 'ELOOP') throw error;
    throw new ContainerError(`"${printable(file.name)}" cannot be opened: ${error.message}`, error.code);
  }
}

/**
 * Opens the disk in `file`, whose bytes are `source`. It throws ContainerError for a container that cannot be opened.
 * Each of `parents` replaces the parent with the same name, or else the next parent that is not found. If that leaves
 * some unused, and there are enough of them, they replace the whole chain.
 */
export function openContainers(
  file: StoredFile,
  source: Source,
  listeners: Listeners,
  parents: readonly StoredFile[] = [],
): Contents {
  // Problems are held back until the first attempt succeeds. If it is abandoned, they concern files that are not used.
  const held: Problem[] = [];
  let report: Report = parents.length > 0 ? (problem): void => void held.push(problem) : listeners.report;
  const first = { ...listeners, report: (problem: Problem): void => report(problem) };
  const linked = new LinkedFiles(parents, false, first.report);
  try {
    const contents = openLinked(file, source, first, linked);
    report = listeners.report;
    for (const problem of held) report(problem);
    return contents;
  } catch (error) {
    const { chainLength, given } = linked;
    const coversChain = chainLength > 0 && parents.length >= chainLength && given.unused.length > 0;
    if (!(error instanceof ContainerError) || !coversChain) throw error;
    return openLinked(file, source, listeners, new LinkedFiles(parents, true, listeners.report));
  }
}

/** The name of the outermost container, detected without opening it. */
export function outermostContainer(file: StoredFile, source: Source): string | undefined {
  const opener = new ContainerOpener({ report: quiet, progress: noProgress });
  return recognise(source, opener.contextOf(file, 0, []), 0)?.name;
}
