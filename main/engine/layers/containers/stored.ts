import type { Source } from '../../core/source';

/** A file where it is kept: on the host, or in a volume of another image. */
export interface StoredFile {
  /** Without its folder. */
  readonly name: string;
  /** Equal for every path that leads to the same file. */
  readonly identity: string;
  /** Whoever made the first StoredFile closes all that were opened from it. */
  open(): Source;
  /** The ordinary file that `names` lead to from this one's folder, if it lies within that folder. */
  neighbour(names: readonly string[]): StoredFile | undefined;
  /** The ordinary files whose names match, in its own folder or in the one above. */
  list?(folder: 'own' | 'above', names: RegExp): StoredFile[];
  /** The identity of the file that a stored path leads to, even outside the folder. That file is not opened. */
  identityAt?(path: string): string | undefined;
  /** Reads the file without making it a part of the disk. */
  inspect?<Result>(read: (source: Source) => Result): Result;
}

export const IMAGE_NAME = /\.(img|ima|iso|dd|dsk|hdd|wic|sdcard|simg|qcow2?|vhdx?|vmdk|e01)(\.(gz|xz|zst|bz2))?$/i;
const RAW_NAME = /\.(raw|bin)$/i;
/** On Windows these name a device in every folder, or a stream of another file. */
const WINDOWS_SPECIAL = /:|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;
const ABSOLUTE = /^([\\/]|[a-z][a-z0-9+.-]*:)/i;

export function lastName(path: string): string | undefined {
  return path.split(/[\\/]/).at(-1);
}

/**
 * Finds a path that an image stores, with either kind of separator. One that leads away or to nothing is tried by its
 * last name, and the result is then not `exact`.
 */
export function follow(from: StoredFile, path: string): { file: StoredFile; exact: boolean } | undefined {
  const names = path.split(/[\\/]/).filter((name) => name !== '' && name !== '.');
  const last = names.at(-1);
  if (last === undefined || last === '..' || path.includes('\0')) return undefined;
  const find = (steps: string[]): StoredFile | undefined =>
    process.platform === 'win32' && steps.some((step) => WINDOWS_SPECIAL.test(step))
      ? undefined
      : from.neighbour(steps);
  const within = !ABSOLUTE.test(path) && !names.includes('..');
  const exact = within ? find(names) : undefined;
  const file = exact ?? (within && names.length === 1 ? undefined : find([last]));
  return file && { file, exact: exact !== undefined };
}

/**
 * Whether `file`, which `from` names, may be shown as raw bytes of its disk. Without this, an image that was saved in a
 * home folder could pass off `.ssh/id_rsa` or a document as its own content.
 */
export function seemsRawDisk(from: StoredFile, file: StoredFile, size: number): boolean {
  if (IMAGE_NAME.test(file.name) || RAW_NAME.test(file.name)) return true;
  return size % 512 === 0 && !file.name.startsWith('.') && from.neighbour([file.name])?.identity === file.identity;
}
