import path from 'node:path';
import { walk } from '../../../../main/engine/fs/api/walk';
import { ntfs } from '../../../../main/engine/fs/ntfs';
import { Reference, TYPE } from '../../../../main/engine/fs/ntfs/records';
import { native } from '../../../support/native';
import { deletedOf, open } from '../common/dos/support';

const original = native('xz', ['-dc', path.join(__dirname, '../../../fixtures/ntfs/filled.img.xz')], {
  encoding: 'buffer',
});
const sound = open(ntfs, original);
const everything = [...walk({ path: '/', node: sound.volume.root }, { report() {}, all: true })];
const own = everything.filter(({ path, node }) => node.file.record.number >= 24 && !path.startsWith('/$'));
const readable = (node) => node.type === 'file' && [...node.extents()].every(({ kind }) => kind !== 'unreadable');
const files = own.filter(
  ({ path, node }) =>
    readable(node) &&
    node.stat().links === 1 &&
    node.stat().size < 1e6 &&
    readable(sound.node(path.replace(/:.*/, ''))),
);
const nested = files.find(({ path }) => path.split('/').length === 3);

/** Frees the records of the nodes, raising their sequence numbers by `step`. */
function free(image, nodes, step = 1) {
  const records = nodes.flatMap(({ file }) => file.attributes.map(({ record }) => record.placed.offsetOf(0)));
  for (const at of new Set(records)) {
    image.writeUInt16LE(image.readUInt16LE(at + 16) + step, at + 16);
    image[at + 22] &= ~1;
  }
  return image;
}

test('gives files and streams their paths through deleted folders', () => {
  const gone = [...files, ...own.filter(({ node }) => node.type === 'dir')].map(({ node }) => node);
  const found = deletedOf(open(ntfs, free(Buffer.from(original), gone)));
  expect(files.some(({ node }) => node.hidden)).toBe(true);
  for (const { path, node } of files) {
    const layout = node.details().some(({ value }) => value === 'in its MFT record') ? 'verified' : 'recorded';
    expect([path, found[path].layout, found[path].bytes.equals(sound.read(path))]).toEqual([path, layout, true]);
  }
});

test('does not put a file in a folder that took its parent’s record later', () => {
  const image = free(Buffer.from(original), [nested.node]);
  free(image, [sound.node(path.posix.dirname(nested.path))], 2);
  const paths = Object.keys(deletedOf(open(ntfs, image)));
  expect(paths).toContain(`/$orphans/${nested.node.name}`);
  expect(paths).not.toContain(nested.path);
});

test('ends a cycle of deleted parents among the orphans', () => {
  const folder = sound.node(path.posix.dirname(nested.path));
  const image = free(Buffer.from(original), [nested.node, folder]);
  const { number, header } = folder.file.record;
  const { value } = folder.file.stream(TYPE.name).first;
  Reference.write(image, value.offsetOf(0), { record: number, sequence: header.sequence_number });
  expect(Object.keys(deletedOf(open(ntfs, image)))).toContain(`/$orphans${nested.path}`);
});

test('follows deep nesting through 1,200 deleted folders', () => {
  const image = native('xz', ['-dc', path.join(__dirname, '../../../fixtures/ntfs/scattered.img.xz')], {
    encoding: 'buffer',
  });
  const nodes = open(ntfs, image)
    .entries()
    .map(({ node }) => node);
  nodes.forEach(({ file }, index) => {
    image[file.record.placed.offsetOf(22)] = 2;
    const record = nodes[index - 1]?.file.record.number ?? 5;
    Reference.write(image, file.stream(TYPE.name).first.value.offsetOf(0), { record, sequence: 0 });
  });
  const paths = [...open(ntfs, image).volume.deleted()].map((entry) => entry.path);
  expect(paths).toContain(`/${nodes.map(({ name }) => name).join('/')}`);
});
