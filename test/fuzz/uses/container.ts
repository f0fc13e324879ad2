import { openContainers } from '../../../main/engine/layers/containers/open';
import { insist, isCount, showAll } from './trial';

/** Opens the first file, with the others beside it. */
export function openFirst(images, names, report = () => undefined) {
  const stored = (name) =>
    names.includes(name)
      ? { name, identity: name, open: () => images[names.indexOf(name)], neighbour: (path) => stored(path.join('/')) }
      : undefined;
  return openContainers(stored(names[0]), images[0], { report, progress() {} });
}

export function useContainer(trial, { images, sample: { names } }) {
  const { source, details, close } = openFirst(images, names, trial.report);
  try {
    insist(isCount(source.size), 'the size of a disk is no count');
    showAll(details);
    trial.skim(source, 2 ** 17);
  } finally {
    close();
  }
}
