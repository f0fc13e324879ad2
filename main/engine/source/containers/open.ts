/* Takes the containers off a file, one after another, down to the disk. */

import { printable } from '../../../../shared/text';
import { CancelledError, StrataError, type Report } from '../../errors';
import type { Progress } from '../../progress';
import type { Source } from '../source';
import type { Container, ContainerContext, Unwrapped } from './container';
import { TemporaryError } from './packed/temporary';
import { containers } from './registry';
import { split } from './split';
import { follow, type StoredFile } from './stored';

const MAX_NESTING = 4;
const MAX_PARENTS = 128;
const PACKED_EXTENSION = /\.(gz|xz|zst|bz2|zip)$/i;

export interface Contents extends Unwrapped {
  /** Outermost first, joined by "+". It is "raw" if there is none. */
  container: string;
  close(): void;
}

export interface Listeners {
  report: Report;
  progress: Progress;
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

  constructor(private readonly listeners: Listeners) {}

  readonly close = (): void => {
    for (const layer of this.layers.splice(0).reverse()) layer.close?.();
  };

  /** `children` are the identities of the files that have led to this one as their parent. */
  unwrap(file: StoredFile, source: Source, children: readonly string[]): Omit<Contents, 'close'> {
    const names: string[] = [];
    let disk: Unwrapped = { source, details: [] };
    // What has stored hashes is the disk as it was acquired, whatever it looks like.
    while (!disk.storedHashes) {
      const context = this.contextOf(file, names.length, children);
      const container = recognise(disk.source, context, names.length);
      if (!container) break;
      if (names.length === MAX_NESTING)
        throw new StrataError(`its containers nest more than ${MAX_NESTING} deep`, 'ELOOP');
      const layer = openAs(container, disk.source, context);
      this.layers.push(layer);
      names.push(container.name);
      const { source: inner, identity, storedHashes } = layer;
      disk = { source: inner, identity, storedHashes, details: [...disk.details, ...layer.details] };
    }
    return { ...disk, container: names.join('+') || 'raw' };
  }

  contextOf(file: StoredFile, depth: number, children: readonly string[]): ContainerContext {
    const find = (path: string, role: string): StoredFile => {
      const found = follow(file, path);
      if (found) return found;
      const message = `its ${role} "${path}" is missing; put it in the same folder as "${file.name}"`;
      throw new StrataError(printable(message), 'ENOENT');
    };
    return {
      ...this.listeners,
      name: depth === 0 ? file.name : file.name.replace(PACKED_EXTENSION, ''),
      hasSibling: (path) => follow(file, path) !== undefined,
      sibling: (path) => find(path, 'part').open(),
      parent: (path, raw) => this.parent(find(path, 'parent'), [...children, file.identity], raw),
    };
  }

  private parent(file: StoredFile, children: readonly string[], raw = false): Unwrapped {
    if (children.includes(file.identity))
      throw new StrataError(`its parents form a loop at "${printable(file.name)}"`, 'ELOOP');
    if (children.length > MAX_PARENTS) throw new StrataError(`it has more than ${MAX_PARENTS} parents`, 'ELOOP');
    return raw ? { source: file.open(), details: [] } : this.unwrap(file, file.open(), children);
  }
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
    return { ...opening.unwrap(file, source, []), close: opening.close };
  } catch (error) {
    opening.close();
    if (error instanceof ContainerError || !(error instanceof StrataError) || error.code !== 'ELOOP') throw error;
    throw new ContainerError(`"${printable(file.name)}" cannot be opened: ${error.message}`, error.code);
  }
}

/** The name of the outermost container, which is not opened. */
export function outermostContainer(file: StoredFile, source: Source): string | undefined {
  const quiet = new Opening({ report: () => undefined, progress: () => undefined });
  return recognise(source, quiet.contextOf(file, 0, []), 0)?.name;
}
