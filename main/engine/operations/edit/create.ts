import { statSync } from 'node:fs';
import { basename } from 'node:path';
import type { MkfsSettings } from '../../../../shared/model';
import { formatSize, printable } from '../../../../shared/text';
import { StrataError } from '../../core/errors';
import type { Editor, Writing } from '../../fs/api/editor';
import { PartitionStore } from '../../io/blockstore/partition';
import type { BlockStore } from '../../io/blockstore/store';
import { WriteBehindStore } from '../../io/blockstore/write-behind';
import { writableDrivers } from './formats';
import { importPath } from './import';
import { reporterOf, type CopyOptions, type CopySummary } from './items';
import { writeAtomic } from './write-atomic';

export interface CreateOptions extends Pick<CopyOptions, 'progress' | 'report'> {
  /** In bytes: whole sectors of 512. The format's usual size if it is left out. */
  size?: number;
  label?: string;
  settings?: MkfsSettings;
  /** A host folder whose content fills the volume. */
  from?: string;
  /** Makes further edits before the image appears. */
  fill?: (editor: Editor) => void;
  /** Replace a file that is already there. */
  overwrite?: boolean;
  now?: () => number;
}

export interface CreateSummary {
  size: number;
  /** What was copied in from the folder `from`. */
  imported?: CopySummary;
}

/** Ignores flushes. A new image is not visible until it is complete, so one flush at the end is enough. */
class UnflushedStore extends PartitionStore {
  constructor(below: BlockStore) {
    super(below, 0, below.nblocks());
  }

  override flush(): void {}
}

function writingOf(format: string): Writing {
  const drivers = writableDrivers();
  const driver = drivers.find((candidate) => candidate.format === format);
  if (driver) return driver.writing;
  const known = drivers.map((candidate) => candidate.format).join(', ');
  throw new StrataError(`Strata cannot make "${printable(format)}" volumes; it makes: ${known}`, 'ENOTSUP');
}

function checkRequest(format: string, min: number, size: number, from: string | undefined): void {
  if (size < min) throw new StrataError(`${format} needs a size of at least ${formatSize(min)}`, 'EINVAL');
  if (!Number.isSafeInteger(size) || size % 512 !== 0) {
    throw new StrataError(`a size of ${size} is not whole sectors; give a multiple of 512 bytes`, 'EINVAL');
  }
  if (from !== undefined && !statSync(from, { throwIfNoEntry: false })?.isDirectory()) {
    throw new StrataError(`"${printable(from)}" is not a folder; give the folder to fill the volume from`, 'ENOTDIR');
  }
}

function checkSettings(format: string, { settings: known = [] }: Writing, settings: MkfsSettings = {}): void {
  for (const [key, value] of Object.entries(settings)) {
    const setting = known.find((each) => each.key === key);
    if (!setting) throw new StrataError(`${format} has no setting "${printable(key)}"; leave it out`, 'EINVAL');
    if (setting.choices ? setting.choices.includes(Number(value)) : typeof value === 'boolean') continue;
    const allowed = setting.choices?.join(', ') ?? 'on, off';
    throw new StrataError(`${setting.label} cannot be ${value}; choose from ${allowed}`, 'EINVAL');
  }
}

function build(writing: Writing, draft: string, path: string, size: number, options: CreateOptions): CreateSummary {
  const { label, settings, from, fill, now } = options;
  const file = new WriteBehindStore(draft, path);
  try {
    file.setsize(size / file.blockSize);
    const store = new UnflushedStore(file);
    writing.mkfs(store, { label, settings, now });
    const summary: CreateSummary = { size };
    if (from !== undefined || fill) {
      const report = reporterOf(options);
      const editor = writing.edit(store, { report, now });
      if (from !== undefined) {
        summary.imported = importPath(editor, from, '/', {
          progress: options.progress,
          report: options.report && ((problem) => problem.where.endsWith(basename(draft)) || report(problem)),
          protect: [draft, path],
        });
      }
      fill?.(editor);
      editor.close();
    }
    file.flush();
    return summary;
  } finally {
    file.destroy();
  }
}

/** Makes a sparse image with one volume. It appears at `path` whole, or not at all. */
export function createImage(format: string, path: string, options: CreateOptions = {}): CreateSummary {
  const writing = writingOf(format);
  const size = options.size ?? writing.sizes.usual;
  checkSettings(format, writing, options.settings);
  checkRequest(format, writing.sizes.min, size, options.from);
  return writeAtomic(path, options, (draft) => build(writing, draft, path, size, options));
}
