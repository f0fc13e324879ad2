/* Builds a thread's device graph, by discovering the layers or from the plan that the opening thread made. */

import { printable } from '../../../shared/text';
import { closingOnError } from '../../engine/core/closing';
import { StrataError } from '../../engine/core/errors';
import type { Progress } from '../../engine/core/progress';
import { setTitle } from '../../engine/graph/choose';
import { DeviceGraph, type GraphOptions } from '../../engine/graph/device-graph';
import type { DiskImage, OuterMount } from '../../engine/graph/disk-image';
import { translateUp } from '../../engine/graph/locations';
import type { GraphPlan, SavedGraph } from '../../engine/graph/plan';
import type { DerivedKeys, ImageSpec, KeyTask, Version } from '../protocol';

export interface LayerOptions extends Pick<Version, 'graph' | 'lost' | 'former'> {
  /**
   * If true, the layers' metadata is read again. Otherwise `graph` is restored, and if that is missing there are no
   * layers.
   */
  discover?: boolean;
  askSecrets?: GraphOptions['askSecrets'];
  progress?: Progress;
}

const NO_LAYERS: GraphPlan = { devices: [], sets: [], deviceKeys: [], volumeKeys: [] };

/**
 * The disk's own partitions have their numbers already, and keep the order of its table, because the writer numbers
 * them so too. Every other volume gets the number that it had before, as long as the table has as many partitions.
 */
function keepNumbers({ numbering }: DiskImage, { volumeKeys }: GraphPlan): void {
  for (const key of volumeKeys) if (!key.startsWith('#')) numbering.numberOf(key);
}

export function openGraph(disk: DiskImage, { added }: ImageSpec, options: LayerOptions): DeviceGraph {
  const { lost = [], former = [], discover, askSecrets, progress } = options;
  const { plan = NO_LAYERS, keys = {} } = options.graph ?? {};
  keepNumbers(disk, plan);
  for (const volume of lost) if (volume.device === undefined) disk.adopt(volume);
  const [members, headers] = [added?.disks, added?.headers].map((paths) =>
    paths?.map((path) => ({ kind: 'file', path }) as const),
  );
  const graph = discover
    ? DeviceGraph.discover(disk, { members, headers, keys, previous: plan, askSecrets, progress })
    : DeviceGraph.restore(disk, plan, keys);
  return closingOnError(graph, () => {
    for (const system of graph.systems.slice(1)) {
      for (const volume of lost) if (volume.device === system.device) system.adopt(volume);
    }
    for (const volume of former) graph.systems.find(({ device }) => device === volume.device)?.adoptFormer(volume);
    return graph;
  });
}

/** Mounts the volume that holds a nested image, on whatever device of the outer image it lies. */
export function outerMountOf({ plan, keys }: SavedGraph): OuterMount {
  return (outer, { device, offset = 0, at }) => {
    const graph = DeviceGraph.restore(outer, plan, keys);
    const { volume } = closingOnError(graph, () => graph.mount(graph.system(device).volumeAt(offset), at));
    return { volume, close: () => graph.close() };
  };
}

/** Offers the secret once, and only to the set that the task names. */
export function secretFor({ set, secret }: KeyTask): GraphOptions['askSecrets'] {
  return ({ id, wrongPassphrase }) => (id === set && !wrongPassphrase ? [secret] : undefined);
}

/** The outcome of a discovery that was given `secretFor` the task. */
export function derivedKeys(graph: DeviceGraph, task: KeyTask): DerivedKeys {
  const set = graph.sets.find(({ id }) => id === task.set);
  if (!set) throw new StrataError(`the image no longer has the encrypted volume ${printable(task.set)}`, 'ENOENT');
  if (set.state === 'unsupported')
    throw new StrataError(`the ${setTitle(set)} cannot be read: ${set.reason}`, 'ENOTSUP');
  return set.state === 'locked' ? {} : { keys: graph.keys };
}

/** Whether this byte is mapped into a device higher in the stack. */
export function isShownAbove(graph: DeviceGraph, place: { device?: string; offset: number }): boolean {
  return translateUp(graph, { ...place, length: 1 }).length > 0;
}
