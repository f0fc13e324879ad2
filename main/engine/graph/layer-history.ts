/* Shows the snapshots of a device as points in the history of the volumes on it. */

import type { HistoryPoint } from '../../../shared/model';
import { printable } from '../../../shared/text';
import { StrataError } from '../core/errors';
import type { History, Volume } from '../fs/api/driver';
import type { DeviceSpec } from './plan';

type MountSnapshot = (snapshot: DeviceSpec) => Volume;

/** The id of the present state, in a format that has no points of its own. */
export const PRESENT = 'live';

/** A snapshot's point has the id of its device, such as "2@1", which no format uses for a point of its own. */
function pointOf({ id, type, name, snapshot }: DeviceSpec): HistoryPoint {
  const { time, details = [] } = snapshot!;
  return {
    id,
    label: name || `Snapshot ${id}`,
    ...(time && { time }),
    snapshot: true,
    ...(name && { name }),
    current: false,
    details: [{ label: 'Kept by', value: type }, ...details],
  };
}

/** The snapshot that `at` names. A point of the file system's own history goes first if it has the same name. */
export function snapshotNamed(snapshots: readonly DeviceSpec[], at: string, own?: History): DeviceSpec | undefined {
  const byId = snapshots.find(({ id }) => id === at);
  if (byId) return byId;
  const named = snapshots.filter(({ name }) => name === at);
  if (named.length === 0 || own?.points().some(({ id, name }) => id === at || name === at)) return undefined;
  if (named.length === 1) return named[0];
  const ids = named.map(({ id }) => id).join(' or ');
  throw new StrataError(`several snapshots are called "${printable(at)}"; choose one by its id, ${ids}`, 'EINVAL');
}

/** The snapshots of a volume's devices, and then its own points. `volume` is undefined if it cannot be mounted. */
export function layerHistory(
  volume: Volume | undefined,
  snapshots: readonly DeviceSpec[],
  mountSnapshot: MountSnapshot,
): History {
  const own = volume?.history;
  const present: HistoryPoint = { id: PRESENT, label: 'Present state', snapshot: false, current: true };
  const operations = (point: string): Iterable<string> =>
    snapshotNamed(snapshots, point, own) ? [] : own!.operations!(point);
  return {
    points: () => [...snapshots.map(pointOf), ...(own?.points() ?? (volume ? [present] : []))],
    mount(point: string): Volume {
      const snapshot = snapshotNamed(snapshots, point, own);
      if (snapshot) return mountSnapshot(snapshot);
      if (own) return own.mount(point);
      if (volume && point === PRESENT) return volume;
      throw new StrataError(`there is no snapshot "${printable(point)}"; "strata history" lists them`, 'ENOENT');
    },
    ...(own?.operations && { operations }),
  };
}

/** The volume, with the snapshots of its devices in its history. */
export function withLayerHistory(
  volume: Volume,
  snapshots: readonly DeviceSpec[],
  mountSnapshot: MountSnapshot,
): Volume {
  const history = layerHistory(volume, snapshots, mountSnapshot);
  // A driver's volume is usually an instance of a class, whose methods would be lost by copying it.
  return new Proxy(volume, {
    get(target, key): unknown {
      const value: unknown = key === 'history' ? history : Reflect.get(target, key);
      return typeof value === 'function' ? value.bind(target) : value;
    },
  });
}
