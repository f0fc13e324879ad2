import type { VersionRow } from '../../../../shared/answers';
import type { FileVersion, Versions } from '../../../../shared/history';
import { MAX_CHANGES } from '../../../../shared/limits';
import type { HistoryPoint } from '../../../../shared/model';
import { plural } from '../../../../shared/text';
import { attempt } from '../../../engine/core/errors';
import { ContentReader } from '../../../engine/fs/api/content-reader';
import { GONE, type Volume } from '../../../engine/fs/api/driver';
import { historyOf } from '../../../engine/fs/api/history';
import { lookup } from '../../../engine/fs/api/walk';
import { diffVolumes } from '../../../engine/operations/history/diff';
import { versionsOf } from '../../../engine/operations/history/versions';
import type { JobRunner } from './context';
import { stream } from './reading';

export const compareJob: JobRunner<'compare'> = ({ from, to, ...ref }, { reader, progress, emit }) => {
  const { volume: before, report } = reader.mount({ ...ref, at: from });
  const { volume: after } = reader.mount({ ...ref, at: to });
  return stream(diffVolumes(before, after, { report, progress }), MAX_CHANGES, emit, 'change');
};

interface VersionSpan {
  state: FileVersion | 'deleted';
  points: HistoryPoint[];
}

/** Groups consecutive history points at which a path stayed the same, starting where the path first exists. */
function spansOf(points: HistoryPoint[], { versions, absent }: Versions): VersionSpan[] {
  const states = new Map<string, VersionSpan['state']>(absent.map((id) => [id, 'deleted']));
  for (const version of versions) for (const id of version.points) states.set(id, version);
  const runs: VersionSpan[] = [];
  for (const point of points) {
    const state = states.get(point.id);
    const last = runs.at(-1);
    if (state === (last?.state ?? 'deleted')) last?.points.push(point);
    else if (state) runs.push({ state, points: [point] });
  }
  return runs;
}

function isReadable(volume: Volume, path: string, tick: () => void): boolean {
  const { node } = lookup(volume.root, path);
  if (node.type !== 'file') return true;
  for (const { kind } of new ContentReader(volume.source).parts(node)) {
    if (kind === 'unreadable') return false;
    tick();
  }
  return true;
}

/** The cleaner moves content, so a file may be unreadable at an early point and still readable at a later one. */
function rowOf({ state, points }: VersionSpan, readable: (point: HistoryPoint) => boolean): VersionRow {
  if (state === 'deleted') return { point: points[0]!, state };
  const point = state.survives ? points.find((each) => each.id === state.point || readable(each)) : undefined;
  if (point) return { point, state: 'present', stat: state.stat };
  return { point: points[0]!, state: 'gone', stat: state.stat, reason: state.reason ?? GONE };
}

export const versionsJob: JobRunner<'versions'> = ({ path, ...ref }, { reader, progress, emit }) => {
  const { volumeInfo, volume, report } = reader.mount(ref);
  const history = historyOf(volume, volumeInfo.variant);
  const found = versionsOf(history, path, { report, progress, quick: true });
  const runs = spansOf(history.points(), found);
  runs.forEach((run, done) => {
    const read = (id: string): boolean => isReadable(history.mount(id), path, () => progress(done, runs.length));
    emit(
      rowOf(
        run,
        ({ id }) =>
          attempt(
            () => undefined,
            path,
            () => read(id),
          ) === true,
      ),
    );
  });
  const hidden = found.unknown.length > 0 ? `; ${plural(found.unknown.length, 'point')} can no longer be searched` : '';
  return `Found ${plural(found.versions.length, 'version')}${hidden}`;
};
