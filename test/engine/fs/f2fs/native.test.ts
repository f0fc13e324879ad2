import fs from 'node:fs';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { lookup } from '../../../../main/engine/fs/api/walk';
import { f2fs } from '../../../../main/engine/fs/f2fs';
import { blank, MiB } from '../../../support/images';
import { native } from '../../../support/native';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const files = { tiny: Buffer.from('inline'), big: Buffer.alloc(4 * MiB + 5, 'eleven byte') };

function make(...flags) {
  const [folder, image] = [fresh(), fresh('img')];
  fs.mkdirSync(folder);
  for (const [name, bytes] of Object.entries(files)) fs.writeFileSync(`${folder}/${name}`, bytes);
  blank(image, 96 * MiB);
  native('mkfs.f2fs', ['-q', ...flags, image]);
  native('sload.f2fs', ['-f', folder, image], { okStatus: [0, 1] });
  return fs.readFileSync(image);
}

function mount(bytes) {
  const problems = [];
  const volume = f2fs.mount(bufferSource(bytes), { report: (problem) => problems.push(problem) });
  const node = (name) => lookup(volume.root, `/${name}`).node;
  const read = (name) => readBytes(new ContentSource(volume.source, node(name)), 0, node(name).stat().size);
  return { volume, problems, node, read };
}

// With flexible_inline_xattr, sload.f2fs 1.15 writes long files that Linux misreads too; the fixtures cover that feature.
test.each([[[]], [['-i']], [['-O', 'extra_attr,inode_checksum,sb_checksum']]])(
  'reads what sload.f2fs wrote after mkfs.f2fs %j',
  (flags) => {
    const { volume, problems, node, read } = mount(make(...flags));
    for (const [name, bytes] of Object.entries(files)) expect(read(name).equals(bytes)).toBe(true);
    const map = volume.maps()[0];
    const cells = [...Array(map.count).keys()];
    const valid = cells.reduce((sum, at) => sum + map.cell(at).values.live * 512, 0);
    const free = [...volume.freeRanges({ offset: 0, length: 96 * MiB })].reduce((sum, run) => sum + run.length, 0);
    expect(free / 4096).toBe(map.count * 512 - valid);
    const blocks = cells.flatMap((at) => map.parts(at)).flatMap((part) => part.blocks);
    const { id } = node('big');
    expect(blocks.filter(({ state, file }) => state === 'live' && file === id)).toHaveLength(1025 + 2);
    const paths = [
      ...volume.records({ offset: 0, length: 5 * MiB }),
      ...node('big')
        .definitions()
        .map((link) => link.structure),
    ];
    for (const path of paths) {
      const fields = structureAt(volume.structures(), path).fields();
      expect(fields.length).toBeGreaterThan(0);
      expect(fields.filter(({ checksum }) => checksum?.good === false)).toEqual([]);
    }
    expect(problems).toEqual([]);
  },
);

test('reads past a lost superblock and a lost inode, and refuses an unknown feature', () => {
  const bytes = make();
  bytes.fill(0, 1024, 1028);
  const { offset } = mount(bytes).node('big').definitions()[0];
  bytes.fill(0, offset, offset + 4096);
  const { problems, read } = mount(bytes);
  expect(problems).toMatchObject([{ where: 'superblock 1' }]);
  expect(read('tiny')).toEqual(files.tiny);
  expect(() => read('big')).toThrow('holds something else');
  bytes.writeUInt32LE(0x8000, 5120 + 2180);
  expect(() => mount(bytes)).toThrow('device_alias');
});
