import type { Source } from '../source';

/** A file where it is kept: on the host, or in a volume of another image. */
export interface StoredFile {
  /** Without its folder. */
  readonly name: string;
  /** The same for every way to the same file. */
  readonly identity: string;
  /** Whoever made the first StoredFile closes all that were opened from it. */
  open(): Source;
  /** The ordinary file that `names` lead to from this one's folder, if it lies within that folder. */
  neighbour(names: readonly string[]): StoredFile | undefined;
}

export const IMAGE_NAME = /\.(img|ima|iso|dd|dsk|hdd|wic|sdcard|simg|qcow2?|vhdx?|vmdk|e01)(\.(gz|xz|zst|bz2))?$/i;
const RAW_NAME = /\.(raw|bin)$/i;
/** On Windows these name a device in every folder, or a stream of another file. */
const WINDOWS_SPECIAL = /:|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i;
const ABSOLUTE = /^([\\/]|[a-z][a-z0-9+.-]*:)/i;

/** Finds a path that an image stores, with either kind of separator. One that leads away is tried by its last name. */
export function follow(from: StoredFile, path: string): StoredFile | undefined {
  const names = path.split(/[\\/]/).filter((name) => name !== '' && name !== '.');
  const last = names.at(-1);
  if (last === undefined || last === '..' || path.includes('\0')) return undefined;
  const find = (steps: string[]): StoredFile | undefined =>
    process.platform === 'win32' && steps.some((step) => WINDOWS_SPECIAL.test(step))
      ? undefined
      : from.neighbour(steps);
  const within = names.length > 1 && !ABSOLUTE.test(path) && !names.includes('..');
  return (within ? find(names) : undefined) ?? find([last]);
}

/**
 * Whether `file`, which `from` names, may be shown as raw bytes of its disk. Without this, an image that was saved in a
 * home folder could pass off `.ssh/id_rsa` or a document as its own content.
 */
export function seemsRawDisk(from: StoredFile, file: StoredFile, size: number): boolean {
  if (IMAGE_NAME.test(file.name) || RAW_NAME.test(file.name)) return true;
  return size % 512 === 0 && !file.name.startsWith('.') && from.neighbour([file.name])?.identity === file.identity;
}
