import { openContainers } from '../../../main/engine/source/containers/open';
import { insist, isCount } from './trial';

/** Opens the first file, with the others beside it, and reads the disk in it. */
export function useContainer(trial, { images, sample: { names } }) {
  const stored = (name) =>
    names.includes(name)
      ? { name, identity: name, open: () => images[names.indexOf(name)], neighbour: (path) => stored(path.join('/')) }
      : undefined;
  const { source, close } = openContainers(stored(names[0]), images[0], { report: trial.report, progress() {} });
  try {
    insist(isCount(source.size), 'the size of a disk is no count');
    trial.skim(source, 2 ** 17);
  } finally {
    close();
  }
}
