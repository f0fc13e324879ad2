import { onDevice } from '../../../../shared/devices';
import { plural } from '../../../../shared/text';
import type { Progress } from '../../../engine/core/progress';
import { passParts } from '../../../engine/graph/pass-parts';
import { findFormer } from '../../../engine/operations/lost/former';
import { findLost } from '../../../engine/operations/lost/search';
import { isShownAbove } from '../layers';
import type { JobRunner } from './context';

/* The jobs whose results are kept by the service, and not streamed to the window. */

export const findDeletedJob: JobRunner<'findDeleted'> = (ref, { reader, progress }) => {
  const { files } = reader.deleted(ref, progress);
  files.forEach((file, index) => {
    progress(index, files.length, file.name);
    file.assessment();
  });
  return `Found ${plural(files.length, 'deleted file')}`;
};

export const findLostJob: JobRunner<'findLost'> = (_, { reader, progress, adopt, adoptFormer }) => {
  let count = 0;
  const { systems } = reader.graph;
  const total = systems.reduce((sum, { size }) => sum + size, 0);
  let before = 0;
  for (const system of systems) {
    const overall: Progress = (done, part) =>
      progress(before + (part ? Math.round((done / part) * system.size) : 0), total);
    for (const lost of findLost(system, { progress: systems.length > 1 ? overall : progress })) {
      // A volume that starts inside a member of a set is skipped. It is found on the set's assembled device, where its
      // bytes are in order.
      const place = lost && { ...lost, ...onDevice(system.device) };
      if (!place || isShownAbove(reader.graph, place)) continue;
      adopt(place);
      count++;
    }
    before += system.size;
  }
  let formerCount = 0;
  for (const { system, ranges } of passParts(reader.graph)) {
    for (const former of findFormer(system, { ranges, progress })) {
      if (!former) continue;
      adoptFormer(former);
      formerCount++;
    }
  }
  const found = [count > 0 && plural(count, 'lost volume'), formerCount > 0 && plural(formerCount, 'former volume')];
  return `Found ${found.filter(Boolean).join(' and ') || 'no lost volumes'}`;
};
