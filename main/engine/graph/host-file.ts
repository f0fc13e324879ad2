import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { closingOnError } from '../core/closing';
import type { Report } from '../core/errors';
import { quiet } from '../core/quietly';
import type { Source } from '../core/source';
import { keepToOneThread, openingStep } from '../core/threads/opening-record';
import { openCommitted } from '../io/blockstore/journal/file';
import { openStaged, type StageView } from '../io/blockstore/stage';
import { outermostContainer } from '../layers/containers/open';
import type { StoredFile } from '../layers/containers/stored';
import { contentsOf, type ContainerOptions } from './contents';
import type { Medium } from './origin';

function realPath(path: string): string | undefined {
  // Most names that are tried do not exist, and an exception costs more than this call.
  if (!existsSync(path)) return undefined;
  // On Windows the system's own call fails on some RAM disks and network drives.
  for (const follow of [realpathSync.native, realpathSync]) {
    try {
      return follow(path);
    } catch {
      continue;
    }
  }
  return undefined;
}

/** Where a file's neighbours may lie: beside it, and if it is a symlink, beside what it points to. */
function foldersOf(path: string): string[] {
  const real = realPath(path);
  return [...new Set([realPath(dirname(path)), real && dirname(real)])].filter((folder) => folder !== undefined);
}

/** Merely looking at such a path can contact a server: a Windows share or device, or an automounted host. */
const REMOTE = /^([\\/]{2}|[\\/]\?\?[\\/]|\/(net|afs|smb|Network)\/)/i;

function identityAt(folders: string[], stored: string): string | undefined {
  if (stored.includes('\0')) return undefined;
  for (const folder of folders) {
    const path = resolve(folder, stored.replaceAll('\\', '/'));
    const real = REMOTE.test(path) && dirname(path) !== folder ? undefined : realPath(path);
    if (real !== undefined) return real;
  }
  return undefined;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    // A folder may let its files be opened and not be listed. Whatever is not found is reported as missing.
    return [];
  }
}

/** Another thread may open the image only if all its files are ordinary ones, and each path still names the same file. */
function checkSameFile(path: string, { twin, size }: Source): void {
  if (!twin) keepToOneThread();
  // If the file has been replaced or resized, a later opening finds no step of this name, and fails.
  openingStep(`file ${twin?.identity} ${size} ${path}`, () => true);
}

/** The host files of one image, each opened once. */
class HostFiles {
  readonly paths: string[] = [];
  private readonly opened = new Map<string, { source: Source; close(): void }>();

  constructor(private readonly report: Report) {}

  at(path: string): StoredFile {
    const identity = realPath(path) ?? path;
    let known: string[] | undefined;
    const folders = (): string[] => (known ??= foldersOf(path));
    return {
      name: basename(path),
      identity,
      open: () => this.open(path, identity),
      neighbour: (names) => this.within(folders(), names),
      list: (which, names) =>
        this.list(which === 'own' ? folders() : folders().map((folder) => dirname(folder)), names),
      identityAt: (stored) => identityAt(folders(), stored),
      inspect: (read) => {
        const file = openCommitted(path, quiet);
        try {
          return read(file.source);
        } finally {
          file.close();
        }
      },
    };
  }

  close(): void {
    for (const file of this.opened.values()) file.close();
  }

  private list(folders: string[], pattern: RegExp): StoredFile[] {
    const names = new Set(folders.flatMap(namesIn).filter((name) => pattern.test(name)));
    return [...names].flatMap((name) => this.within(folders, [name]) ?? []);
  }

  private within(folders: string[], names: readonly string[]): StoredFile | undefined {
    const isInside = (real: string): boolean => folders.some((folder) => real.startsWith(join(folder, sep)));
    const found = folders
      .map((folder) => join(folder, ...names))
      .find((path) => {
        const real = realPath(path);
        return real !== undefined && isInside(real) && statSync(real, { throwIfNoEntry: false })?.isFile();
      });
    return found === undefined ? undefined : this.at(found);
  }

  private open(path: string, identity: string): Source {
    let file = this.opened.get(identity);
    if (!file) {
      this.opened.set(identity, (file = openCommitted(path, this.report)));
      this.paths.push(path);
      checkSameFile(path, file.source);
    }
    return file.source;
  }
}

/** The one way to a host file's bytes, be it an image, a member of an array, or the outermost of nested images. */
export function openHostFile(
  path: string,
  report: Report,
  options: ContainerOptions & { stage?: StageView } = {},
  parents: readonly string[] = [],
): Medium {
  const files = new HostFiles(report);
  return closingOnError(files, () => {
    const file = files.at(path);
    // Edits are staged on a file's own bytes, and must not turn it into a container under the editor.
    const staged = options.stage && openStaged(file.open(), options.stage);
    if (staged) keepToOneThread();
    const given = parents.map((parent) => files.at(parent));
    const contents = staged ? { container: 'raw', ...staged } : contentsOf(file, report, options, given);
    const close = (): void => {
      contents.close();
      files.close();
    };
    return { ...contents, hostFiles: files.paths, layers: () => [], close };
  });
}

/** The container that a host file is, if any, without the cost of opening it. */
export function containerAt(path: string): string | undefined {
  const files = new HostFiles(quiet);
  try {
    const file = files.at(path);
    return outermostContainer(file, file.open());
  } finally {
    files.close();
  }
}
