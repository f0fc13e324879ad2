import { createHash } from 'node:crypto';
import type { FileVersion, Versions } from '../../../../shared/history';
import type { Problem } from '../../../../shared/model';
import { problemOf, type Report } from '../../core/errors';
import { noProgress, type Progress } from '../../core/progress';
import { extentsOf } from '../../fs/api/content';
import { ContentReader } from '../../fs/api/content-reader';
import { GONE, type History, type Volume } from '../../fs/api/driver';
import { entryAt } from '../../fs/api/history';
import { nodeKey, type FileNode } from '../../fs/api/node';
import { fingerprint } from '../../fs/common/compare';

export type { FileVersion, Versions } from '../../../../shared/history';

export interface VersionsOptions {
  /** Is told of damage. A block that has been reused is not damage, and shows only in the result. */
  report: Report;
  /** Counts points. */
  progress?: Progress;
  /** Gives no `sha256` for a file with over 4 GiB of holes, where that would take long. */
  quick?: boolean;
}

/** What was read of one revision, at the newest point that could give it. */
type RevisionContent = Omit<FileVersion, 'points'> & { print?: string };

/** A digest must hash every zero of a hole, and a sparse file may have terabytes of them. */
const MAX_HASHED_HOLES = 2 ** 32;

function holesIn(node: FileNode): number {
  let holes = 0;
  for (const { kind, length } of extentsOf(node)) if (kind === 'hole') holes += length;
  return holes;
}

function hashOf(
  volume: Volume,
  node: FileNode,
  tick: () => void,
  quick: boolean,
): Pick<RevisionContent, 'sha256' | 'print'> {
  const reader = new ContentReader(volume.source);
  if (quick && holesIn(node) > MAX_HASHED_HOLES) return { print: fingerprint(reader, node, tick) };
  const hash = createHash('sha256');
  for (const chunk of reader.chunks(node)) {
    hash.update(chunk);
    tick();
  }
  return { sha256: hash.digest('hex') };
}

/** Gives the same text for equal contents. Unreadable contents count as equal only if they are the same revision. */
function identityOf({ survives, stat, sha256, print, target }: RevisionContent, revision: string): string {
  return survives ? `${stat.type} ${sha256 ?? print ?? target ?? ''}` : `lost ${revision}`;
}

function group(
  revisionsByPoint: [point: string, revision: string][],
  readings: Map<string, RevisionContent>,
): FileVersion[] {
  const versions = new Map<string, FileVersion>();
  for (const [point, revision] of revisionsByPoint) {
    const reading = { ...readings.get(revision)! };
    const identity = identityOf(reading, revision);
    delete reading.print;
    const points = versions.get(identity)?.points ?? [];
    points.push(point);
    versions.set(identity, { points, ...reading });
  }
  return [...versions.values()];
}

/** Each distinct content that `path` has had. A revision is read once, however many points have it. */
export function versionsOf(history: History, path: string, options: VersionsOptions): Versions {
  const { report, progress = noProgress, quick = false } = options;
  const points = history.points();
  const readings = new Map<string, RevisionContent>();
  const revisionsByPoint: [string, string][] = [];
  const absent: string[] = [];
  const unknown: string[] = [];

  function explain(error: unknown): Problem {
    const problem = problemOf(error, path);
    if (!problem.what.includes(GONE)) report(problem);
    return problem;
  }

  function read(volume: Volume, node: FileNode, point: string, tick: () => void): RevisionContent {
    const stat = node.stat();
    try {
      if (node.type === 'file') return { point, stat, survives: true, ...hashOf(volume, node, tick, quick) };
      return { point, stat, survives: true, ...(node.type === 'symlink' && { target: node.target?.() }) };
    } catch (error) {
      return { point, stat, survives: false, reason: explain(error).what };
    }
  }

  function visit(point: string, tick: () => void): void {
    const volume = history.mount(point);
    const node = entryAt(volume, path)?.node;
    if (!node) return void absent.push(point);
    const revision = node.revision ? `${nodeKey(node)} ${node.revision()}` : `at ${point}`;
    const known = readings.get(revision);
    if (!known?.survives) {
      const reading = read(volume, node, point, tick);
      if (!known || reading.survives) readings.set(revision, reading);
    }
    revisionsByPoint.push([point, revision]);
  }

  // Newest first, since that is where a revision most likely survives.
  [...points].reverse().forEach(({ id, label }, done) => {
    const tick = (): void => progress(done, points.length, label);
    tick();
    try {
      visit(id, tick);
    } catch (error) {
      explain(error);
      unknown.push(id);
    }
  });
  return {
    versions: group(revisionsByPoint.reverse(), readings),
    absent: absent.reverse(),
    unknown: unknown.reverse(),
  };
}
