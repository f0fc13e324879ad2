import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { deflateSync } from 'node:zlib';
import CRC32 from 'crc-32';
import { native } from '../support/native';

const MIB = 1024 * 1024;

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

function chunk(type, data) {
  const body = Buffer.concat([Buffer.from(type), data]);
  const bytes = Buffer.concat([Buffer.alloc(4), body, Buffer.alloc(4)]);
  bytes.writeUInt32BE(data.length);
  bytes.writeInt32BE(CRC32.buf(body), body.length + 4);
  return bytes;
}

/** A PNG. Tests tell pictures apart by their widths. */
export function picture(width, height = 120) {
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 2, 0, 0, 0]);
  header.writeUInt32BE(width, 0);
  header.writeUInt32BE(height, 4);
  const line = (y) => [0, ...Array.from({ length: width }, (_, x) => [x, 2 * y, (x * y) >> 5]).flat()];
  const pixels = Buffer.from(Array.from({ length: height }, (_, y) => line(y)).flat());
  const magic = Buffer.from('89504e470d0a1a0a', 'hex');
  return Buffer.concat([magic, chunk('IHDR', header), chunk('IDAT', deflateSync(pixels)), chunk('IEND', Buffer.of())]);
}

/** A WAV file of one second of silence. */
export function sound() {
  const header = '52494646641f000057415645666d74201000000001000100401f0000401f00000100080064617461401f0000';
  return Buffer.concat([Buffer.from(header, 'hex'), Buffer.alloc(8000, 128)]);
}

/** `files` maps a path to its contents, to null for a folder, or to `{ link }`. */
function writeTree(root, files) {
  fs.mkdirSync(root);
  for (const [name, contents] of Object.entries(files)) {
    const file = path.join(root, name);
    fs.mkdirSync(contents === null ? file : path.dirname(file), { recursive: true });
    if (typeof contents === 'string' || Buffer.isBuffer(contents)) fs.writeFileSync(file, contents);
    else if (contents) fs.symlinkSync(contents.link, file);
  }
  return root;
}

/** An ext4 volume of 16 MiB, with `deleted` removed after it was written. */
export function extVolume(file, files, deleted = []) {
  const tree = writeTree(`${file}.tree`, files);
  native('mke2fs', ['-q', '-t', 'ext4', '-b', 4096, '-N', 4096, '-L', 'Photos', '-d', tree, file, '16M']);
  for (const name of deleted) native('debugfs', ['-w', '-R', `rm ${name}`, file]);
  return file;
}

/** A FAT volume of 4 MiB. */
export function fatVolume(file, files) {
  const tree = writeTree(`${file}.tree`, files);
  native('mkfs.fat', ['-C', '-n', 'CARD', file, 4096]);
  native('mcopy', ['-s', '-i', file, ...fs.readdirSync(tree).map((name) => path.join(tree, name)), '::']);
  return file;
}

/** A disk with an MBR whose partitions hold these volumes. The first starts at 1 MiB. */
export function partitionedDisk(file, volumes) {
  const parts = volumes.map((volume) => fs.readFileSync(volume));
  fs.writeFileSync(file, Buffer.concat([Buffer.alloc(MIB), ...parts]));
  const table = parts.map((part, index) => `${index === 0 ? 'start=2048,' : ''}size=${part.length / 512}\n`);
  native('sfdisk', ['-q', file], { input: `label: dos\n${table.join('')}` });
  return file;
}

/** Waits until `check` stops throwing, and fails with what it last threw. */
export async function eventually(check) {
  for (const deadline = Date.now() + 15_000; ;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  }
}

export const expectText = (locator, text) => eventually(async () => expect(await locator.innerText()).toMatch(text));

export const expectWidth = (image, width) =>
  eventually(async () => expect(await image.evaluate((element) => element.naturalWidth)).toBe(width));

/** The parts of the Files view in front. */
export function filesView(page) {
  const list = page.getByRole('listbox', { name: 'Files', exact: true });
  const names = () => list.locator('.name .clip').allInnerTexts();
  return {
    list,
    row: (name) => list.getByRole('option').filter({ has: page.getByText(name, { exact: true }) }),
    expectNames: (expected) => eventually(async () => expect(await names()).toEqual(expected)),
    expectSelected: (expected) =>
      eventually(async () =>
        expect(await list.locator('[aria-selected=true] .name .clip').allInnerTexts()).toEqual(expected),
      ),
    folder: (name) => page.getByRole('tree', { name: 'Folders' }).getByRole('treeitem', { name, exact: true }),
    filter: page.getByRole('searchbox', { name: 'Filter by name' }),
    inspector: page.getByRole('complementary', { name: 'Inspector' }),
  };
}

/** Makes the next context menu choose this item, since nothing can click a native menu. */
export function chooseFromMenu(desktop, label) {
  return desktop.main(({ Menu }, wanted) => {
    Menu.prototype.popup = function () {
      this.items.find((item) => item.label === wanted && item.enabled).click();
    };
  }, label);
}
