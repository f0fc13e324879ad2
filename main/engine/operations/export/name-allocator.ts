import { renameSync, unlinkSync, type BigIntStats } from 'node:fs';
import { basename, sep } from 'node:path';
import { discardFile, errorCode, hostError, Identities, itemAt, onHost, WriteError } from '../../io/host';
import { foldedName, hostName } from './names';
import type { HostRules } from './rules';

export type Existing = 'refuse' | 'keep-both' | 'overwrite';

export const PARTIAL = '.partial';

export interface Written {
  /** The path relative to the destination folder, separated by `/`. */
  readonly path: string;
  readonly hostPath: string;
  /** Why it does not have the name that was asked for. */
  readonly renamed?: string;
}

export interface Folder extends Written {
  /** The folder was empty at first, so this job made everything in it. */
  readonly fresh: boolean;
  /** The names in use, as `foldedName` gives them. It is filled only on a host that ignores case or normal form. */
  readonly taken: Set<string>;
  /** The last number given to each clashing name, so that many files of one name do not each count up from 2. */
  readonly copies: Map<string, number>;
  /** The folded names that `mayGoAhead` has allowed. */
  readonly ahead: Set<string>;
}

export function newFolder(place: Written, fresh: boolean): Folder {
  return { ...place, fresh, taken: new Set(), copies: new Map(), ahead: new Set() };
}

/** Creates an item at a host path, or fails with EEXIST if anything at all is there. */
type Create = (hostPath: string) => void;

/**
 * Handles an item that was already at a path. It gives true if the new item now has the path, and false to try another
 * name.
 */
type Resolve = (hostPath: string, item: BigIntStats) => boolean;

function tryCreate(hostPath: string, create: Create): boolean {
  try {
    create(hostPath);
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  }
}

export function pathIn(parent: Folder, name: string): string {
  return parent.hostPath.endsWith(sep) ? parent.hostPath + name : parent.hostPath + sep + name;
}

/** Matches the names that could be generated for another item: numbered, `.partial`, shortened, or an 8.3 alias. */
const DERIVED = / \(\d+\)|\.PARTIAL$|~/;
/** Matches ordinary names, which every host stores unchanged unless they are reserved there. */
const SIMPLE = /^[\w+,=@-][\w+,=@. -]{0,200}\w$/;

/** Limits the memory used for a folder with millions of entries. */
const MAX_AHEAD = 16_384;

function writtenAs(parent: Folder, name: string, renamed?: string): Written {
  return { path: parent.path === '' ? name : `${parent.path}/${name}`, hostPath: pathIn(parent, name), renamed };
}

/**
 * Chooses the name of each new item. A clash with another item of this job is settled by numbering, and a clash with an
 * existing item as `existing` says.
 */
export class NameAllocator {
  private readonly protectedFiles: Identities;
  /**
   * The items that this job made in folders that were not empty. Comparing inodes finds clashes even on a host whose
   * rules for equal names are unknown.
   */
  private readonly ours = new Identities();

  constructor(
    private readonly rules: HostRules,
    private readonly existing: Existing,
    protect: readonly string[],
  ) {
    this.protectedFiles = new Identities(protect);
  }

  reserve(hostPath: string): void {
    this.ours.add(itemAt(hostPath));
  }

  /**
   * Whether an item may be created out of order, before those that were allowed earlier, without changing any item's
   * name. If not, all of those must be created first.
   */
  mayGoAhead(parent: Folder, name: string): boolean {
    const simple = SIMPLE.test(name) && !this.rules.reserved?.test(name);
    const key = simple ? name.toUpperCase() : foldedName(name);
    const legal = simple || hostName(name, this.rules, 1, PARTIAL) === name + PARTIAL;
    const known = this.rules.folds ? parent.taken.has(key) : parent.copies.has(name);
    const { size } = parent.ahead;
    if (legal && !known && size < MAX_AHEAD && !DERIVED.test(key) && parent.ahead.add(key).size > size) return true;
    parent.ahead.clear();
    return false;
  }

  /** Records a file that another thread made in a fresh folder, after `mayGoAhead` allowed it. */
  adopt(parent: Folder, name: string): Written {
    if (this.rules.folds) parent.taken.add(foldedName(name));
    return writtenAs(parent, name);
  }

  /** Places anything but a folder. What it replaces stays until the new item is complete. */
  place(parent: Folder, name: string, create: Create): Written {
    return this.claim(parent, name, '', create, (hostPath, item) => {
      if (!this.mayReplace(hostPath, item)) return false;
      const staged = this.placeBeside(parent, name, PARTIAL, create);
      try {
        renameSync(staged.hostPath, hostPath);
      } catch (error) {
        discardFile(staged.hostPath);
        throw error;
      } finally {
        this.release(parent, staged);
      }
      return true;
    });
  }

  placeFolder(parent: Folder, name: string, create: Create): Folder {
    let fresh = true;
    const placed = this.claim(parent, name, '', create, (hostPath, item) => {
      if (item.isDirectory()) {
        fresh = false;
        return true;
      }
      if (!this.mayReplace(hostPath, item)) return false;
      unlinkSync(hostPath);
      create(hostPath);
      return true;
    });
    return newFolder(placed, fresh);
  }

  /** Places an item under `name` and a suffix, and never replaces anything. */
  placeBeside(parent: Folder, name: string, suffix: string, create: Create): Written {
    return this.claim(parent, name, suffix, create, () => false);
  }

  /** Frees the name of an item that was moved or removed. */
  release(parent: Folder, written: Written): void {
    parent.taken.delete(foldedName(basename(written.hostPath)));
  }

  /** Throws now the error that `place` would otherwise throw only after a long copy. */
  checkAllowed(parent: Folder, name: string): void {
    if (parent.fresh) return;
    const hostPath = pathIn(parent, hostName(name, this.rules));
    const item = onHost(hostPath, () => itemAt(hostPath));
    if (item && !this.ours.has(item)) this.mayReplace(hostPath, item);
  }

  private mayReplace(hostPath: string, item: BigIntStats): boolean {
    if (this.existing === 'keep-both') return false;
    const refusal = (why: string): WriteError => new WriteError(`not written, since ${hostPath} ${why}`, 'EEXIST');
    if (this.protectedFiles.has(item)) throw refusal('is the image itself');
    if (this.existing === 'refuse') throw refusal('already exists');
    if (item.isDirectory()) throw refusal('is a folder');
    if (!item.isFile() && !item.isSymbolicLink()) throw refusal('is a device, pipe or socket');
    return true;
  }

  private claim(parent: Folder, name: string, suffix: string, create: Create, resolve: Resolve): Written {
    const plain = hostName(name, this.rules, 1, suffix);
    const family = this.rules.folds ? foldedName(plain) : plain;
    for (let copy = (parent.copies.get(family) ?? 0) + 1; ; copy++) {
      const candidate = copy === 1 ? plain : hostName(name, this.rules, copy, suffix);
      if (!this.take(parent, candidate, create, resolve)) continue;
      if (copy > 1) parent.copies.set(family, copy);
      const illegal = plain === name + suffix ? undefined : 'the host cannot hold this name';
      return writtenAs(parent, candidate, copy > 1 ? 'the name is taken' : illegal);
    }
  }

  private take(parent: Folder, name: string, create: Create, resolve: Resolve): boolean {
    const folded = this.rules.folds ? foldedName(name) : undefined;
    if (folded !== undefined && parent.taken.has(folded)) return false;
    const hostPath = pathIn(parent, name);
    try {
      if (!tryCreate(hostPath, create)) {
        const item = parent.fresh ? undefined : itemAt(hostPath);
        if (!item || this.ours.has(item) || !resolve(hostPath, item)) return false;
      }
      if (!parent.fresh) this.reserve(hostPath);
    } catch (error) {
      throw hostError(error, hostPath);
    }
    if (folded !== undefined) parent.taken.add(folded);
    return true;
  }
}
