import { luks } from '../../../main/engine/layers/luks';
import { checksumOf } from '../../../main/engine/layers/luks/luks2-copy';
import { PASSPHRASE } from '../../support/luks';
import { insist, isCount, show, showAll } from './trial';

const HEADER = 16384;

function* nodesUnder(nodes) {
  for (const node of nodes) {
    yield node;
    const children = node.children?.();
    yield* nodesUnder(Array.from({ length: children?.count ?? 0 }, (_, index) => children.at(index)));
  }
}

/** Within its limits, a key slot may rightly take minutes and gigabytes. */
const isQuick = (kdf) => (kdf.type === 'pbkdf2' ? kdf.iterations <= 20_000 : kdf.memory * kdf.passes <= 65_536);

function use(trial, { images: [source] }) {
  const header = luks.probe(source);
  if (!header) return trial.report();
  for (const node of nodesUnder(header.structures())) node.fields?.();
  for (const { offset, length } of header.regions()) insist(isCount(offset) && isCount(length), 'a region is no range');
  const context = { keys: {}, report: trial.report, verify: true };
  const assemble = () => luks.assemble([{ header, source, name: 'the sample' }], context);
  const { unlock, reason, details } = assemble();
  show(reason);
  showAll(details);
  if (!unlock) return trial.report();
  const { slots, digest } = header.luks.encryption(() => undefined);
  if (![...slots, digest].every(({ kdf }) => isQuick(kdf))) return;
  const found = unlock([Buffer.from(PASSPHRASE)], () => undefined);
  if (!found) return trial.report();
  context.keys[found.id] = found.key;
  const [{ table, size }] = assemble().devices;
  insist(isCount(size), 'the size of a device is no count');
  trial.skim(luks.open(table, [source], context).source, 10_000);
}

export const luksVolumes = {
  aim: 0.9,
  use,
  survey([image]) {
    const { structures, luks: header } = luks.probe(image);
    const fields = [...nodesUnder(structures())].flatMap((node) => node.fields?.() ?? []);
    const kinds = fields.map(({ name, offset, length, type, value }) => {
      // Damage to the quotes of a JSON string would only make all of the text invalid.
      const quote = type === 'JSON string' ? 1 : 0;
      const kind = type.startsWith('JSON') && /^\d+$/.test(value) ? 'digits' : name;
      return [{ file: 0, offset: offset + quote, length: length - 2 * quote, big: true, kind }];
    });
    return { kinds, hasChecksums: header.version === 2 };
  },
  /** Both copies get good checksums, and the damaged primary or secondary is made the newer one. */
  mend(trial, { sample, images: [image], changes }) {
    if (!sample.hasChecksums || !trial.dice.chance(0.8)) return [];
    image.write((changes[0]?.offset >= HEADER ? HEADER : 0) + 23, Buffer.from([200]));
    return [0, HEADER].map((start) => {
      image.write(start + 448, checksumOf(image.read(start, HEADER), 'sha256'));
      return { file: 0, offset: start + 448, length: 32, told: 'checksum mended' };
    });
  },
};
