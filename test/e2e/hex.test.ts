import fs from 'node:fs';
import { launch } from '../support/desktop';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { eventually, expectText, extVolume, partitionedDisk } from './fixture';

const HUGE = 8 * 2 ** 40;
const VOLUME = 2 ** 20;
const NOTE = 'a needle, then a NEEDLE\n';
const file = scratch();
let desktop, page, image;

const panel = () => page.getByRole('tabpanel');
const grid = () => panel().getByRole('application');
const inspector = () => panel().getByRole('complementary');
const status = () => panel().locator('.status');
const chosen = (role, name) => page.getByRole(role, { name, exact: true }).locator('[aria-selected=true]');
const rowAt = (offset) => grid().locator(`[data-offset="${offset}"]`);
const clipboard = () => desktop.main(({ clipboard }) => clipboard.readText());

async function goTo(text, unit = 'Byte') {
  await page.getByRole('combobox', { name: 'Unit' }).selectOption({ label: unit });
  await page.getByRole('textbox', { name: 'Go to' }).fill(text);
  await page.keyboard.press('Enter');
}

async function find(kind, text) {
  await desktop.menu('find');
  await page.getByRole('combobox', { name: 'Search for' }).selectOption({ label: kind });
  await page.getByRole('textbox', { name: 'Pattern' }).fill(text);
  await page.keyboard.press('Enter');
}

async function open(path) {
  await desktop.answerDialog(path);
  await desktop.menu('open');
  await page.getByText(path.split('/').at(-1), { exact: true }).first().waitFor();
  await desktop.menu('view:hex');
}

beforeAll(async () => {
  const volume = extVolume(file('volume'), { 'note.txt': NOTE, 'wide.txt': Buffer.from('Grüße', 'utf16le') });
  native('debugfs', ['-w', '-R', 'sif /wide.txt checksum 0x1234', volume]);
  image = partitionedDisk(file('disk.img'), [volume]);
  desktop = await launch({ images: [image], size: [1280, 720] });
  page = desktop.page;
  page.setDefaultTimeout(20_000);
  await page.getByRole('tab', { name: 'Hex' }).click();
  await rowAt(0).waitFor();
});

afterEach(() => expect(desktop.errors.splice(0)).toEqual([]));
afterAll(() => desktop?.close());

test('a byte leads to its field, and the field back to its bytes', async () => {
  await goTo('0x438');
  await expectText(inspector(), /s_magic[^]*16-bit\s+61267/);
  await page.getByRole('button', { name: 'Big-endian' }).click();
  await expectText(inspector(), /16-bit\s+21487/);
  const box = await rowAt(0x430).locator('.cursor').first().boundingBox();
  await page.mouse.move(box.x + 5, box.y + 5);
  await expectText(page.getByRole('tooltip'), /s_magic/);
  await grid().press('Enter');
  await expectText(chosen('tree', 'Structures'), /Superblock/);
  await expectText(chosen('listbox', 'Fields'), /s_magic/);
  await expectText(panel(), /Good checksum/);
  await expectText(rowAt(0x38), /53 ef/);
  await page.getByRole('button', { name: 'Show in Hex', exact: true }).click();
  await expectText(status(), /Offset 0x100438[^]*2 bytes/);
});

test('go to counts in sectors and blocks, refuses nonsense, and is undone by Back', async () => {
  await goTo('2049', 'Sector');
  await expectText(status(), /Offset 0x100200/);
  await goTo('3', 'Block');
  await expectText(status(), /Offset 0x103000[^]*Block 3/);
  await desktop.menu('back');
  await expectText(status(), /Offset 0x100200/);
  await goTo('1T');
  await expectText(panel().getByRole('alert'), /past the end/);
});

test('search finds text and wildcards, and a hit is copied and saved', async () => {
  const at = fs.readFileSync(image).indexOf(NOTE);
  await find('UTF-8', 'needle');
  await expectText(page.getByRole('search'), /1 of 2$/m);
  await expectText(inspector(), /\/note\.txt/);
  expect(await grid().locator('.hit').count()).toBeGreaterThan(2);
  await desktop.menu('findNext');
  await expectText(status(), `Offset 0x${(at + 17).toString(16)} `);
  await grid().press('ControlOrMeta+c');
  await eventually(async () => expect(await clipboard()).toBe('4e 45 45 44 4c 45'));
  await page.getByRole('button', { name: 'Copy as text' }).click();
  await eventually(async () => expect(await clipboard()).toBe('NEEDLE'));
  await grid().press('Shift+ArrowLeft');
  const saved = file('range.bin');
  await desktop.answerDialog(saved);
  await page.getByRole('button', { name: 'Save selection' }).click();
  await eventually(() => expect(fs.readFileSync(saved, 'utf8')).toBe(' NEEDLE'));
  await find('Hex bytes', '6e ?? 65 64 6c 65 2c');
  await expectText(status(), `Offset 0x${(at + 2).toString(16)} `);
  await find('Hex bytes', 'zz');
  await page.locator('[aria-label=Pattern][aria-invalid=true]').waitFor();
});

test("a file's bytes lead to its inode, whose bad checksum shows", async () => {
  await find('UTF-16 LE', 'Grüße');
  await expectText(inspector(), /\/wide\.txt/);
  await grid().press('Enter');
  await expectText(chosen('tree', 'Structures'), /Inode/);
  await expectText(panel(), /bad checksum/);
});

test('Hex shows one file, and knows where its bytes are on the disk', async () => {
  await desktop.menu('view:hex');
  await find('UTF-8', 'a needle,');
  await inspector().getByRole('button', { name: '/note.txt', exact: true }).click();
  await expectText(chosen('listbox', 'Files'), /note\.txt/);
  await desktop.menu('view:hex');
  await page.getByRole('combobox', { name: 'Bytes of' }).selectOption({ label: 'File: note.txt' });
  await expectText(rowAt(0), /a needle, then a/);
  await grid().press('ControlOrMeta+End');
  const last = fs.readFileSync(image).indexOf(NOTE) + NOTE.length - 1;
  await expectText(status(), new RegExp(`Offset 0x17 [^]*On disk 0x${last.toString(16)}`));
});

test('the tree is walked by keyboard, and a pointer is followed', async () => {
  await page.getByRole('combobox', { name: 'Bytes of' }).selectOption({ label: 'Whole disk' });
  await goTo(String(446 + 8));
  await expectText(status(), /Offset 0x1c6/);
  await expectText(inspector(), /u32le/);
  await grid().press('Enter');
  await expectText(chosen('tree', 'Structures'), /boot record|Partition/i);
  await page.getByRole('listbox', { name: 'Fields' }).press('Enter');
  await expectText(chosen('tree', 'Structures'), /Volume 1/);
  await expectText(status(), `0x${VOLUME.toString(16)}–`);
  await page.getByRole('button', { name: 'Collapse all' }).click();
  const tree = page.getByRole('tree', { name: 'Structures' });
  await tree.press('ArrowRight');
  await tree.press('ArrowRight');
  await expectText(chosen('tree', 'Structures'), /Superblock/);
  await tree.press('ArrowLeft');
  await expectText(chosen('tree', 'Structures'), /Volume 1/);
});

test('the last bytes of an 8 TiB image are reached by scrollbar, mouse and keyboard', async () => {
  const huge = file('huge.img');
  const descriptor = fs.openSync(huge, 'w');
  fs.writeSync(descriptor, 'THE END', HUGE - 7);
  fs.closeSync(descriptor);
  await open(huge);
  await expectText(status(), /8 TiB/);
  await rowAt(0).waitFor();
  const track = await panel().getByRole('scrollbar').boundingBox();
  await page.mouse.move(track.x + 5, track.y + 10);
  await page.mouse.down();
  await page.mouse.move(track.x + 5, track.y + track.height + 5, { steps: 4 });
  await page.mouse.up();
  await expectText(rowAt(HUGE - 16), /7fffffffff0[^]*THE END/);
  const text = await rowAt(HUGE - 16)
    .locator('.text')
    .boundingBox();
  await page.mouse.move(text.x + (text.width * 9.5) / 16, text.y + 8);
  await page.mouse.down();
  await page.mouse.move(text.x + (text.width * 11.5) / 16, text.y + 8);
  await page.mouse.up();
  await page.keyboard.press('ControlOrMeta+c');
  await eventually(async () => expect(await clipboard()).toBe('THE'));
  await page.keyboard.press('ControlOrMeta+End');
  await expectText(status(), 'Offset 0x7ffffffffff (8,796,093,022,207)');
});
