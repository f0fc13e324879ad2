import { PARENT_LABELS } from '../../../shared/parents';
import { printable } from '../../../shared/text';
import { damage, type Report } from '../core/errors';
import { noProgress, type Progress } from '../core/progress';
import type { Source } from '../core/source';
import { ContainerError, openContainers, type Contents } from '../layers/containers/open';
import type { StoredFile } from '../layers/containers/stored';

export interface ContainerOptions {
  /** Read the file's own bytes, even if it is a container. Of nested images, this is the innermost. */
  raw?: boolean;
  /** Read the file's own bytes only if its container cannot be opened, and report why it cannot. */
  rawOnFailure?: boolean;
  /** For a container that takes long to open. */
  progress?: Progress;
  /** Only `false` skips the check of a stored zip member, and lets the filler of an E01 be read. */
  verify?: boolean;
}

/** The disk that `file` holds, as the options have it. `parents` are the files that the user gave as its parents. */
export function contentsOf(
  file: StoredFile,
  report: Report,
  options: ContainerOptions,
  parents: readonly StoredFile[] = [],
): Contents {
  const source: Source = file.open();
  const raw = { source, container: 'raw', details: [], close: () => undefined };
  if (options.raw) return raw;
  try {
    return openContainers(
      file,
      source,
      { report, progress: options.progress ?? noProgress, verify: options.verify },
      parents,
    );
  } catch (error) {
    if (!options.rawOnFailure || !(error instanceof ContainerError)) throw error;
    report(damage(`${error.reason}; the file’s own bytes are shown`, 'container'));
    if (error.wanted === undefined) return raw;
    return { ...raw, details: [{ label: PARENT_LABELS.missing, value: printable(error.wanted) }] };
  }
}
