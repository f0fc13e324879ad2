import { readBytes } from '../../main/engine/core/source';
import { storeSource } from '../../main/engine/io/blockstore/bytes';
import { Journal } from '../../main/engine/io/blockstore/journal/journal';
import { crashStateOf, finishedSource } from '../../main/engine/io/blockstore/journal/crash-state';
import { RamStore } from '../../main/engine/io/blockstore/ram';
import { checkBlocks } from '../../main/engine/io/blockstore/store';
import { Overlay, PowerStore } from './power';

/* A format's edits, committed through the write-ahead journal with the power cut at every write. */

const SECTOR = 512;
const contentOf = (source) => readBytes(source, 0, source.size);

/** One drive holds the image, the journal's size and the journal, so that one cut hits them all. */
export function filesOn(drive, sectors) {
  const part = (first, nblocks, setsize) => ({
    blockSize: SECTOR,
    nblocks,
    setsize,
    read(block, target) {
      checkBlocks(this, block, target);
      drive.read(first + block, target);
    },
    write(block, bytes) {
      checkBlocks(this, block, bytes);
      drive.write(first + block, bytes);
    },
    flush: () => drive.flush(),
    destroy() {},
  });
  const image = part(0, () => sectors);
  const log = part(
    sectors + 1,
    () => readBytes(storeSource(drive), sectors * SECTOR, 4).readUInt32LE(0),
    (count) => {
      const bytes = Buffer.alloc(SECTOR);
      bytes.writeUInt32LE(count);
      drive.write(sectors, bytes);
    },
  );
  const journal = () => new Journal(image, { name: 'log', open: () => log, create: () => log, remove() {} });
  return { store: image, image: storeSource(image), log: storeSource(log), journal };
}

function throwDamage({ severity, where, what }) {
  if (severity === 'damage') throw new Error(`${where}: ${what}`);
}

/**
 * Makes each of `edits`, a function of an Editor, one commit on a copy of `image` (a Buffer or a block store; keep it
 * small). After every cut the image must be, byte for byte, as it was before or after the commit under way: both to a
 * reader and once the journal has recovered it. `inspect(source, index)` sees each whole state once, the first being
 * the image as given. Gives those states, the number of cuts, and how many left the image itself half written.
 */
export function cutAtEveryWrite(writing, image, edits, { inspect, seed, fates, now = () => 1e12 } = {}) {
  const states = [Buffer.isBuffer(image) ? image : contentOf(storeSource(image))];
  const sectors = states[0].length / SECTOR;
  const drive = new RamStore(sectors + 2 ** 22);
  drive.write(0, states[0]);
  const power = new PowerStore(drive);
  const files = filesOn(power, sectors);
  const journal = files.journal();
  const ends = edits.map((edit) => {
    const below = new RamStore(sectors);
    below.write(0, states.at(-1));
    const stage = new Overlay(below);
    const editor = writing.edit(stage, { report: throwDamage, now });
    edit(editor);
    editor.close();
    states.push(contentOf(storeSource(stage)));
    expect(states.at(-1).equals(states.at(-2))).toBe(false);
    const written = [];
    for (const block of [...stage.blocks.keys()].sort((a, b) => a - b)) {
      const last = written.at(-1);
      if (last && last.offset + last.length === block * SECTOR) last.length += SECTOR;
      else written.push({ offset: block * SECTOR, length: SECTOR });
    }
    journal.commit(storeSource(stage), written, 'Edit');
    return power.position;
  });
  let [cuts, torn] = [0, 0];
  for (const { position, fate, store } of power.cuts({ seed, fates })) {
    const after = filesOn(store, sectors);
    const done = ends.filter((end) => end <= position).length;
    const shown = contentOf(finishedSource(after.image, crashStateOf(after.image, after.log)));
    const isOldOrNew = states.slice(done, done + 2).some((state) => state.equals(shown));
    cuts++;
    if (!contentOf(after.image).equals(shown)) torn++;
    after.journal().recover();
    const recovers = contentOf(after.image).equals(shown);
    expect({ position, fate, isOldOrNew, recovers }).toEqual({ position, fate, isOldOrNew: true, recovers: true });
  }
  states.forEach((state, index) => {
    const store = new RamStore(sectors);
    store.write(0, state);
    inspect?.(storeSource(store), index);
  });
  return { states, cuts, torn };
}
