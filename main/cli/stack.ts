/* Describes the layers of an image, for `info`. */

import { deviceTitle } from '../../shared/devices';
import type { Location, Property } from '../../shared/model';
import { formatSize } from '../../shared/text';
import { obstacleOf, setTitle } from '../engine/graph/choose';
import type { DeviceGraph } from '../engine/graph/device-graph';
import type { LayerSet } from '../engine/graph/plan';

function describeMember(graph: DeviceGraph, { device, offset }: Location): string {
  const volumeInfo = graph.allVolumes.find((each) => each.device === device && each.offset === offset);
  const spec = graph.device(device)?.spec;
  const home = spec ? deviceTitle(spec) : 'the disk';
  return volumeInfo ? `volume ${volumeInfo.index}` : offset === 0 ? home : `${home} at byte ${offset}`;
}

/** The title and the rows of a set's section. */
export function describeSet(graph: DeviceGraph, set: LayerSet): [string, Property[]] {
  const obstacle = obstacleOf(set);
  const state = obstacle ? `It ${obstacle}` : set.reason ? `${set.state}: ${set.reason}` : set.state;
  const devices = graph.devices.filter((device) => device.set === set.id);
  return [
    setTitle(set),
    [
      { label: 'State', value: state },
      { label: 'Stored in', value: set.members.map((member) => describeMember(graph, member)).join(', ') },
      ...set.details,
      ...devices.map((device) => ({ label: 'Gives', value: `${deviceTitle(device)}, ${formatSize(device.size)}` })),
    ],
  ];
}
