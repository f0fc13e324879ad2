import { Journal } from '../../../main/engine/io/blockstore/journal/journal';
import { readRecord } from '../../../main/engine/io/blockstore/journal/record';
import { crashStateOf, finishedSource } from '../../../main/engine/io/blockstore/journal/crash-state';
import { insist, isCount } from './trial';

export function journalOn(log, image) {
  return new Journal(image.store(), {
    name: 'log',
    open: () => log.store(),
    create: () => log.store(),
    remove: () => (log.size = 0),
  });
}

/** Reads the image through its journal and lists the commits, and then recovers, undoes, commits or clears. */
export function useJournal(trial, { images: [log, image] }) {
  trial.attempt(() => {
    const found = crashStateOf(image, log);
    trial.skim(finishedSource(image, found), image.size);
    for (const entry of found.entries) {
      const { commit } = readRecord(log, entry);
      insist(!Number.isNaN(new Date(commit.time).getTime()), 'the time of a commit is no date');
    }
  });
  const journal = journalOn(log, image);
  const acts = [
    () => journal.recover(),
    () => journal.undo(),
    () => journal.write(1, Buffer.alloc(1024, trial.dice.below(256))),
    () => journal.overtake({ offset: 0, length: 4096 }),
    () => journal.clear(),
  ];
  for (let left = 3; left > 0; left--) trial.attempt(trial.dice.pick(acts));
  insist(isCount(log.size) && log.size < 2 ** 24, 'the journal has grown without bound');
}
