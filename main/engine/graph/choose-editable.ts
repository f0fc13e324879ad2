import type { VolumeInfo } from '../../../shared/model';
import { note, StrataError } from '../core/errors';
import { setTitle, volumeNumbered } from './choose';
import type { DeviceGraph } from './device-graph';
import type { VolumeChoice } from './volume-system';

const WAY_OUT = 'export its files, and edit the copies';

/** The volume that an edit is meant for. Layers are read-only, so it must lie plainly on the disk itself. */
export function chooseEditable(graph: DeviceGraph, choice: VolumeChoice): VolumeInfo {
  const { root, sets } = graph;
  if (sets.length === 0) return root.choose(choice);
  const isUnaided = choice.volume === undefined && choice.offset === undefined;
  if (isUnaided && root.candidates.length === 0) {
    throw new StrataError(`the ${setTitle(sets[0]!)} opens read-only; ${WAY_OUT}`, 'EROFS');
  }
  const chosen = choice.volume === undefined ? root.choose(choice) : volumeNumbered(graph, choice.volume);
  const set = sets.find(({ id }) => id === graph.device(chosen.device)?.spec.set) ?? graph.setHolding(chosen);
  if (!set) return chosen;
  if (chosen.device !== undefined || chosen.format === null || graph.isMisleading(chosen)) {
    const what = `volume ${chosen.index} belongs to the ${setTitle(set)}, which opens read-only`;
    throw new StrataError(`${what}; ${WAY_OUT}`, 'EROFS');
  }
  const what = `it is one copy in the ${setTitle(set)}, and the other copies will not get this edit`;
  root.report(note(what, `volume ${chosen.index}`));
  return chosen;
}
