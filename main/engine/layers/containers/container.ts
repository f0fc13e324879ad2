import type { Property } from '../../../../shared/model';
import { StrataError, type Report } from '../../core/errors';
import type { Progress } from '../../core/progress';
import type { Source } from '../../core/source';
import type { DiskSnapshot } from '../api';

/** A kind of file that holds a disk: a virtual disk, an evidence file, a compressed download. */
export interface Container {
  /** As `info` gives it: "qcow2", "xz". */
  readonly name: string;
  /** For a compressor or an archive, which may be unpacked whole: about the most bytes that one of its bytes holds. */
  readonly expansion?: number;
  /** Cheap and quiet: it is tried on every image. It goes by content, and not by the file's name. */
  recognises(file: Source, context: ContainerContext): boolean;
  /** Throws a StrataError that names what is missing or not supported. Damage it can read past is reported. */
  open(file: Source, context: ContainerContext): Unwrapped;
}

export interface ContainerContext {
  /** The file's own name, without its folder. */
  readonly name: string;
  /** How many containers have already been taken off the file. */
  readonly depth: number;
  /** Whether `sibling` would find it. */
  hasSibling(path: string): boolean;
  /** The names of the files in its folder that match `pattern`. */
  siblingNames(pattern: RegExp): string[];
  /**
   * The bytes of a further part. `path` may come from the image: it is followed only within the image's own folder,
   * and one that leads elsewhere is tried by its last name, which is reported as a guess. A missing one
   * is a StrataError (ENOENT) that names it.
   */
  sibling(path: string): Source;
  /** `sibling` for a part with no header to tell it from any other file. One that seems no disk is refused. */
  rawSibling(path: string): Source;
  /** Finds the parent or backing file, and opens its containers. Loops are refused. */
  parent(request: ParentRequest): Parent;
  report: Report;
  /** For an opening that takes long. */
  progress: Progress;
  /** False if the user wants what is stored even where it is known to be wrong. */
  verify?: boolean;
}

/** What a child has recorded about its parent. */
export interface ParentRequest {
  paths: string[];
  /** The parent must have one of these. Leave it out if the format stores none. */
  identities?: string[];
  /** The parent's own bytes are the disk, whatever they look like. */
  raw?: boolean;
  search?: ParentSearch;
}

/** How to find a parent that no path leads to, beside the child or one folder up. */
export interface ParentSearch {
  names: RegExp;
  /** 0 for a file that is not the parent. Among copies of the parent, the highest rank wins. */
  rank(file: Source): number;
}

export interface Parent extends Unwrapped {
  container: string;
  /** The file that is really read. */
  path: string;
}

export interface Unwrapped {
  /** The disk. What the container has lost or cannot decode throws DamageError; it never reads as zeros. */
  source: Source;
  details: Property[];
  /** What a child names it by, in formats that check their parent. */
  identities?: string[];
  /** Digests of the disk that the container stores, in hex, for `hash` to check. */
  storedHashes?: { md5?: string; sha1?: string };
  /** The earlier states of the disk that the container keeps, oldest first. */
  snapshots?: DiskSnapshot[];
  /** Releases what `open` made itself. Siblings and parents are closed for it. */
  close?(): void;
}

export function unsupported(what: string, wayOut = 'convert it to a raw image'): StrataError {
  return new StrataError(`it ${what}, which is not supported; ${wayOut}`, 'ENOTSUP');
}
