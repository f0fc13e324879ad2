import {
  accessSync,
  chmodSync,
  closeSync,
  constants,
  ftruncateSync,
  linkSync,
  mkdirSync,
  opendirSync,
  openSync,
  realpathSync,
  renameSync,
  rmdirSync,
  statSync,
  symlinkSync,
  unlinkSync,
} from 'node:fs';
import { join } from 'node:path';
import type { Report } from '../../core/errors';
import { encodeUtf8 } from '../../fs/api/names';
import { discardFile, errorCode, hostError, itemAt, onHost, writeAt, WriteError } from '../../io/host';
import { AttributeSetter, hostAttributes, type Attributes } from './attributes';
import type { LinkType } from './link-type';
import { hostName, MAX_LENGTH } from './names';
import { openNewFile, writeNewFile } from './new-file';
import { newFolder, PARTIAL, NameAllocator, type Existing, type Folder, type Written } from './name-allocator';
import { MAX_PATH, rulesFor, type HostRules } from './rules';

export type { Attributes, Existing, Folder, Written };
export { WriteError };

export interface DestinationOptions {
  /** What to do when a name already exists in the destination. The default is to refuse that item. */
  existing?: Existing;
  /** Host paths that are never replaced, whatever `existing` says, such as the image's own files. */
  protect?: readonly string[];
  /** The default is the rules of the file system that holds the folder. */
  rules?: HostRules;
  /** Takes notes on modes and times that the host cannot keep. */
  report?: Report;
}

export interface WrittenLink extends Written {
  /** It is a text file that holds the target, since the host allows no symlink. */
  asText?: boolean;
}

/**
 * A file that is being written as `name.partial`. End it with `finish`, `keepPartial` or `discard`. Calling `discard`
 * after one of the others does nothing.
 */
export interface PendingFile {
  /** For other threads to write to. They must be done before it is ended. */
  readonly fd: number;
  /** What is never written stays a hole. */
  write(bytes: Uint8Array, position: number): void;
  /** Gives the file its size, its attributes and its final name. */
  finish(size: number): Written;
  /** Keeps the file under its `.partial` name. */
  keepPartial(size: number): Written;
  discard(): void;
}

/**
 * The folder that receives folders nested too deep for the host. The `~` keeps other threads from making a file of this
 * name.
 */
const DEEP = '~deep';

/** The error codes that mean that this user, or this file system, cannot make symlinks. */
const NO_SYMLINKS = ['EPERM', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EISDIR'];

function isEmpty(path: string): boolean {
  const folder = opendirSync(path);
  try {
    return folder.readSync() === null;
  } finally {
    folder.closeSync();
  }
}

function prepareRoot(path: string): Folder {
  try {
    mkdirSync(path, { recursive: true });
    accessSync(path, constants.W_OK | constants.X_OK);
    return newFolder({ path: '', hostPath: realpathSync(path) }, isEmpty(path));
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw hostError(error, path);
    throw new WriteError(`${path} is not a folder; choose another destination`, 'ENOTDIR');
  }
}

/** Moves a file to a name that must be free. A rename would replace what is there; a link does not. */
function moveExclusively(from: string, to: string): void {
  try {
    linkSync(from, to);
  } catch (error) {
    if (errorCode(error) === 'EEXIST') throw error;
    // FAT has no links, so the name is taken first by an empty file.
    closeSync(openSync(to, 'wx'));
    try {
      return renameSync(from, to);
    } catch (failure) {
      discardFile(to);
      throw failure;
    }
  }
  unlinkSync(from);
}

/**
 * A host folder that receives files under names that cannot be trusted. Each item is created exclusively,
 * one legal name below a folder known to be a real one, so nothing follows a symlink or leaves the folder.
 * Methods throw WriteError when one item fails, and a plain StrataError when the disk is full.
 */
export class Destination {
  readonly root: Folder;
  readonly names: NameAllocator;
  private readonly attributes: AttributeSetter;
  private readonly overwrites: boolean;
  private readonly rules: HostRules;
  private readonly shared = new Map<string, Folder>();

  /** Makes the folder if it is missing. */
  constructor(path: string, { existing = 'refuse', protect = [], rules, report }: DestinationOptions = {}) {
    this.root = prepareRoot(path);
    rules ??= onHost(path, () => rulesFor(path, statSync(path, { bigint: true }).dev));
    this.rules = rules;
    this.names = new NameAllocator(rules, existing, protect);
    this.attributes = new AttributeSetter(path, report);
    this.overwrites = existing === 'overwrite';
  }

  /**
   * Records that this job made a file by other means, such as a manifest. An item of the same name then gets a number.
   */
  reserve(hostPath: string): void {
    this.names.reserve(hostPath);
  }

  /** Makes a folder, or enters one that was there before. Asking twice for one name gives two folders. */
  makeFolder(parent: Folder, name: string, { mode }: Attributes = {}): Folder {
    const moved = !this.hasRoom(parent.hostPath, name) && this.hasRoom(join(this.root.hostPath, DEEP), name);
    const create = (path: string): void => void mkdirSync(path, mode === undefined ? 0o777 : 0o700);
    const placed = this.names.placeFolder(moved ? this.folderAt([DEEP]) : parent, name, create);
    // An earlier export may have left it read-only. `finishFolder` sets the mode again.
    if (!placed.fresh && this.overwrites && mode !== undefined && (mode & 0o700) !== 0o700) {
      onHost(placed.hostPath, () => chmodSync(placed.hostPath, 0o700));
    }
    return moved ? { ...placed, renamed: 'its path would be too long for the host' } : placed;
  }

  /** Whether a folder of this name, numbered if need be, could hold an item of any name. */
  private hasRoom(parent: string, name: string): boolean {
    const length = Buffer.byteLength(`${parent}/${hostName(name, this.rules, 1e6)}/`);
    return length + MAX_LENGTH <= (this.rules.maxPath ?? MAX_PATH);
  }

  /** Removes a folder that this job made, if it is still empty. */
  discardFolder({ fresh, hostPath }: Folder): void {
    try {
      if (fresh) rmdirSync(hostPath);
    } catch {
      // This runs while another error is being thrown, and that one matters more.
    }
  }

  /** The folder that `names` lead to from the root, made when first asked for. */
  folderAt(names: readonly string[]): Folder {
    if (names.length === 0) return this.root;
    const key = JSON.stringify(names);
    let folder = this.shared.get(key);
    if (!folder) this.shared.set(key, (folder = this.makeFolder(this.folderAt(names.slice(0, -1)), names.at(-1)!)));
    return folder;
  }

  /** Call it after the content is written. A folder that was there before keeps its own mode and times. */
  finishFolder(folder: Folder, attributes: Attributes): void {
    if (folder.fresh || this.overwrites) this.attributes.setOnFolder(folder.hostPath, attributes);
  }

  /** Writes a file whose whole content is at hand, in the fewest system calls. */
  writeFile(parent: Folder, name: string, bytes: Uint8Array, attributes: Attributes = {}): Written {
    const kept = hostAttributes(attributes);
    return this.names.place(parent, name, (path) => writeNewFile(path, bytes, kept, this.attributes));
  }

  /** Starts a file that is written in pieces. It gets its real name only once it is whole. */
  createFile(parent: Folder, name: string, attributes: Attributes = {}): PendingFile {
    this.names.checkAllowed(parent, name);
    const kept = hostAttributes(attributes);
    let fd = -1;
    const open = (path: string): void => void (fd = openNewFile(path, kept));
    const staged = this.names.placeBeside(parent, name, PARTIAL, open);
    let ended = false;
    const close = (): void => {
      const last = fd;
      fd = -1;
      if (last >= 0) closeSync(last);
    };
    const end = (size: number, settle: () => Written): Written =>
      onHost(staged.hostPath, () => {
        ftruncateSync(fd, size);
        this.attributes.setOnFile(fd, kept);
        close();
        const written = settle();
        ended = true;
        return written;
      });
    const giveName = (): Written => {
      const written = this.names.place(parent, name, (path) => moveExclusively(staged.hostPath, path));
      this.names.release(parent, staged);
      return written;
    };
    return {
      fd,
      write: (bytes, position) => onHost(staged.hostPath, () => writeAt(fd, bytes, position)),
      finish: (size) => end(size, giveName),
      keepPartial: (size) => end(size, () => staged),
      discard: () => {
        if (ended) return;
        ended = true;
        try {
          onHost(staged.hostPath, close);
        } finally {
          discardFile(staged.hostPath);
          this.names.release(parent, staged);
        }
      },
    };
  }

  /**
   * The target is stored as it is, wherever it points. Nothing here ever follows it: without a `type`, Node on Windows
   * would, and so contact a server that the image names. Where links are not allowed, a text file holds the target.
   */
  symlink(
    parent: Folder,
    name: string,
    target: string,
    attributes: Attributes = {},
    type: LinkType = 'file',
  ): WrittenLink {
    if (target === '' || target.includes('\0')) {
      throw new WriteError('a host symlink cannot have an empty target, or one that holds NUL', 'EINVAL');
    }
    const bytes = encodeUtf8(target);
    try {
      const written = this.names.place(parent, name, (path) => symlinkSync(bytes, path, type));
      this.attributes.setOnLink(written.hostPath, attributes);
      return written;
    } catch (error) {
      if (!(error instanceof WriteError && NO_SYMLINKS.includes(error.code ?? ''))) throw error;
      // A symlink's mode allows everything, which a file's must not.
      return { ...this.writeFile(parent, name, bytes, { ...attributes, mode: undefined }), asText: true };
    }
  }

  /** Another name for a file that this destination wrote. */
  hardLink(parent: Folder, name: string, original: Written): Written {
    if (!onHost(original.hostPath, () => itemAt(original.hostPath))?.isFile()) {
      throw new WriteError(`${original.hostPath} is no longer there`, 'ENOENT');
    }
    return this.names.place(parent, name, (path) => linkSync(original.hostPath, path));
  }
}
