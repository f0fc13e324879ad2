/* What is fuzzed. A target makes a sample, surveys it for fields, mends its checksums after damage, and uses it. */

import fs from 'node:fs';
import { Disk } from '../../main/engine/compat/disk';
import { recomputeChecksums } from '../../main/engine/operations/edit/fields';
import { random } from '../support/random';
import { declaredFields, observedFields, writtenNumbers } from './fields';
import { Image } from './image';
import { CONTAINERS } from './samples/containers';
import { FILES } from './samples/files';
import { JOURNALS } from './samples/journals';
import { LUKS } from './samples/luks';
import { LVM } from './samples/lvm';
import { MD_ARRAYS } from './samples/md';
import { TABLES, VOLUMES } from './samples/volumes';
import { findSeals, reseal } from './seals';
import { SIGNATURE_FILE, signatures, useCarver, useSignatures } from './uses/carver';
import { useContainer } from './uses/container';
import { useDisk } from './uses/disk';
import { useJournal } from './uses/journal';
import { lvmGroups } from './uses/lvm';
import { mdArrays } from './uses/md';
import { luksVolumes } from './uses/luks';
import { insist, Trial } from './uses/trial';

const disks = {
  aim: 0.85,
  use: useDisk,
  survey(images) {
    const [slot] = new Disk(images[0]).volumes;
    insist(slot, 'the sample holds no volume');
    return { ...declaredFields(images), format: slot.format };
  },
  /** By the field editor, which is thereby fuzzed too. */
  mend(trial, { sample, images: [image], changes }) {
    if (!sample.checksums || !trial.dice.chance(0.75)) return [];
    sample.disk ??= new Disk(new Image(sample.files[0]));
    const ranges = changes.map(({ offset, length }) => ({ offset, length }));
    const mended = trial.attempt(() =>
      recomputeChecksums(sample.disk, image, ranges, (at, bytes) => image.write(at, bytes)),
    );
    return (mended ?? []).map(({ offset, length, field }) => ({ file: 0, offset, length, told: `${field} mended` }));
  },
};

function observed(use, aim, learn = () => ({})) {
  return {
    aim,
    use,
    survey(images, sample) {
      const known = learn(images);
      const copies = sample.files.map((file) => new Image(file));
      const { kinds } = observedFields(copies, () =>
        use(new Trial(random(0)), { images: copies, sample: { ...sample, ...known } }),
      );
      return { ...known, kinds: [...kinds, ...writtenNumbers(images)], seals: findSeals(images, kinds.flat()) };
    },
    mend(trial, { sample, images }) {
      if (sample.seals.length === 0 || !trial.dice.chance(0.7)) return [];
      reseal(images, sample.seals);
      return sample.seals.map(({ file, at }) => ({ file, offset: at, length: 4, told: 'checksum mended' }));
    },
  };
}

function carversOf([image]) {
  const finds = ({ kind, magic, magicOffset, examine }) =>
    kind === 'file' &&
    new Trial().attempt(() => image.read(magicOffset, magic.length).equals(magic) && examine(image, 0));
  const types = signatures()
    .filter(finds)
    .map(({ type }) => type);
  insist(types.length > 0, 'no carver knows the sample');
  return { types };
}

/** Faults on purpose, which show that the harness sees them. They run only when named. */
const PLANTED = {
  'planted/throw': () => Buffer.alloc(1).readUInt32LE(0),
  'planted/overflow': function sink() {
    return 1 + sink();
  },
  'planted/hang': function spin() {
    for (;;);
  },
  'planted/memory': () => {
    const pages = Buffer.allocUnsafe(600 * 2 ** 20);
    for (let at = 0; at < pages.length; at += 4096) pages[at] = 1;
  },
  'planted/crash': () => process.kill(process.pid, 'SIGKILL'),
};

/** The weights of the samples whose cases cost most. */
const LARGE = {
  'ntfs/filled': 3,
  'ntfs/scattered': 1,
  'f2fs/extra': 1,
  'f2fs/fsynced': 2,
  'f2fs/patched': 2,
  'lfs/written': 3,
  'lfs/frozen': 3,
};

const family = (makers, weight, kind) =>
  Object.entries(makers).map(([name, make]) => ({ name, make, weight: LARGE[name] ?? weight, ...kind }));

/** `weight` is how many cases a target gets in each round. */
export const TARGETS = [
  ...family(VOLUMES, 5, disks),
  ...family(TABLES, 4, disks),
  ...family(CONTAINERS, 2, observed(useContainer, 0.6)),
  ...family(MD_ARRAYS, 2, mdArrays),
  ...family(LVM, 2, lvmGroups),
  ...family(LUKS, 2, luksVolumes),
  ...family(FILES, 1, observed(useCarver, 0.5, carversOf)),
  ...family(JOURNALS, 4, observed(useJournal, 0.85)),
  ...family({ 'signatures/file': () => fs.readFileSync(SIGNATURE_FILE) }, 4, observed(useSignatures, 0.9)),
  ...Object.entries(PLANTED).map(([name, use]) => ({
    name,
    make: () => Buffer.alloc(16, 1),
    weight: 1,
    survey: () => ({ kinds: [] }),
    mend: () => [],
    use,
  })),
];

/** One round of the targets that `names` choose, by their whole name or the part before the slash. */
export function roundOf(names) {
  const matches = (target, name) => target.name === name || target.name.startsWith(`${name}/`);
  for (const name of names)
    insist(
      TARGETS.some((target) => matches(target, name)),
      `there is no target "${name}"`,
    );
  const chosen = TARGETS.filter((target) =>
    names.length > 0 ? names.some((name) => matches(target, name)) : !matches(target, 'planted'),
  );
  return [1, 2, 3, 4, 5].flatMap((turn) => chosen.filter(({ weight }) => weight >= turn));
}
