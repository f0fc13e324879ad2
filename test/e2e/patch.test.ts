import fs from 'node:fs';
import { launch } from '../support/desktop';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { eventually, expectText, extVolume, sha256 } from './fixture';

const FREE = 0xf00000;
const SIZE = 16 * 2 ** 20;
const file = scratch();
let desktop, page, image, original;

const panel = () => page.getByRole('tabpanel');
const grid = () => panel().getByRole('application');
const rowAt = (offset) => grid().locator(`[data-offset="${offset}"]`);
const button = (name) => panel().getByRole('button', { name, exact: true });
const field = (name) => page.getByRole('listbox', { name: 'Fields' }).getByRole('option').filter({ hasText: name });
const input = () => page.getByRole('textbox', { name: 'New value' });
const shot = (name) => process.env.STRATA_SHOTS && page.screenshot({ path: `${process.env.STRATA_SHOTS}/${name}.png` });

async function goTo(offset) {
  await desktop.menu('view:hex');
  await page.getByRole('textbox', { name: 'Go to' }).fill(String(offset));
  await page.keyboard.press('Enter');
  await expectText(panel().locator('.status'), `Offset 0x${offset.toString(16)} `);
}

async function paste(text) {
  await desktop.main(({ clipboard }, value) => clipboard.writeText(value), text);
  await desktop.main(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].webContents.paste());
}

async function editField(offset, name, text) {
  await goTo(offset);
  await expectText(panel().getByRole('complementary'), name);
  await grid().press('Enter');
  await field(name).dblclick();
  await input().fill(text);
}

beforeAll(async () => {
  image = extVolume(file('ext.img'), { 'note.txt': 'a note' });
  native('debugfs', ['-w', '-R', 'sif /note.txt checksum 0x1234', image]);
  original = sha256(fs.readFileSync(image));
  desktop = await launch({ images: [image], size: [1280, 720] });
  page = desktop.page;
  page.setDefaultTimeout(15_000);
  await page.getByRole('tab', { name: 'Hex' }).click();
  await rowAt(0).waitFor();
});

afterEach(() => expect(desktop.errors.splice(0)).toEqual([]));
afterAll(async () => {
  await page?.evaluate(() => window.strata.edit('discard', { image: 1 }));
  await desktop?.close();
});

test('typing with editing off changes nothing, and offers to turn it on', async () => {
  await goTo(FREE);
  await page.keyboard.type('ab');
  await expectText(panel().getByRole('note'), /Editing is off/);
  await shot('off');
  await button('Turn editing on').click();
  await button('Fill selection (Delete)').waitFor();
  await expectText(rowAt(FREE), /00 00 00/);
});

test('fast typing in both panes lands in order, never blanks the grid, and is undone by the run', async () => {
  await grid().evaluate((rows) => {
    const look = () => (window.blanked ||= !!rows.querySelector('.pending'));
    new MutationObserver(look).observe(rows, { subtree: true, childList: true, attributes: true });
    window.rows = rows;
  });
  await grid().focus();
  await page.keyboard.type('0123456789abcdef');
  await page.keyboard.type('fedcba9876543210', { delay: 40 });
  await page.keyboard.press('Tab');
  await page.keyboard.type('Hello, disk');
  await page.keyboard.press('Shift+Tab');
  await page.keyboard.press('ArrowLeft');
  await page.keyboard.type('4');
  await expectText(rowAt(FREE), /01 23 45 67 89 ab cd ef\s+fe dc ba 98 76 54 32 10/);
  await expectText(rowAt(FREE + 16), /Hello, disK/);
  expect(await rowAt(FREE).locator('.staged').count()).toBe(2);
  const staged = () => page.evaluate(() => window.strata.query('stagedSteps', { image: 1, start: 0, count: 9 }));
  await eventually(async () => expect((await staged()).value.total).toBe(2));
  await shot('typed');
  await desktop.menu('undo');
  await expectText(rowAt(FREE + 16), /Hello, disk/);
  expect(await page.evaluate(() => [window.blanked, window.rows.isConnected])).toEqual([false, true]);
});

test('paste takes hex and stops short of the end, and fill repeats a pattern', async () => {
  await goTo(SIZE - 2);
  await paste('aa bb cc');
  await expectText(panel().getByRole('alert'), /3 bytes do not fit/);
  await paste('words');
  await expectText(panel().getByRole('alert'), /not a hex digit/);
  await paste('0xaa, 0xbb');
  await expectText(rowAt(SIZE - 16), /00 aa bb/);
  await goTo(FREE + 32);
  for (let count = 0; count < 4; count++) await page.keyboard.press('Shift+ArrowRight');
  await page.keyboard.press('Delete');
  await page.getByRole('textbox', { name: 'Pattern to repeat' }).fill('c0 de');
  await shot('fill');
  await page.keyboard.press('Enter');
  await expectText(rowAt(FREE + 32), /c0 de c0 de c0 00/);
});

test('a field is checked as it is typed, marked once staged, and its checksum recomputed', async () => {
  await editField(0x434, 's_mnt_count', '65536');
  await expectText(panel(), /Out of range: it takes 0 to 65535/);
  await shot('range');
  await input().press('Enter');
  await input().fill('0x2a');
  await input().press('Enter');
  await expectText(field(/s_mnt_count/), /42\s+Staged/);
  await expectText(panel().getByRole('note'), /1 checksum wrong: s_checksum/);
  expect(await grid().locator('.staged').count()).toBeGreaterThan(0);
  await shot('staged');
  await button('Recompute checksums').click();
  await expectText(panel(), /Good checksum/);
});

test('a record that an edit makes unreadable says so, and undo brings it back', async () => {
  await editField(0x438, 's_magic', '0');
  await input().press('Enter');
  await expectText(panel(), /Superblock can no longer be decoded/);
  await desktop.main(({ nativeTheme }) => void (nativeTheme.themeSource = 'dark'));
  await shot('lost');
  await button('Undo the last edit').click();
  await expectText(field('s_magic'), /0xef53/);
});

test('a checksum that is bad in the image is mended on request, and a commit passes e2fsck', async () => {
  const [, block, at] = /block (\d+), offset (\w+)/.exec(native('debugfs', ['-n', '-R', 'imap /note.txt', image]));
  await goTo(block * 4096 + Number(at) + 0x7c);
  await expectText(panel().getByRole('complementary'), 'l_i_checksum_lo');
  await grid().press('Enter');
  await field('l_i_checksum_lo').getByText('Recompute').click();
  await expectText(field('l_i_checksum_lo'), /Good/);
  await page.keyboard.press('PageDown');
  await shot('bad');
  await field('i_checksum_hi').getByText('Recompute').click();
  await expectText(panel(), /Good checksum/);
  expect(sha256(fs.readFileSync(image))).toBe(original);
  await page.evaluate(() => window.strata.edit('commit', { image: 1, description: '' }));
  expect(fs.readFileSync(image).toString('latin1', FREE + 16, FREE + 27)).toBe('Hello, disk');
  native('e2fsck', ['-fn', image]);
});

test('a mounted point takes no typing, even with editing on', async () => {
  const log = file('log.img');
  fs.writeFileSync(log, native('xz', ['-dc', `${__dirname}/../fixtures/lfs/v1.img.xz`], { encoding: 'buffer' }));
  await desktop.answerDialog(log);
  await desktop.menu('open');
  await page.getByRole('treeitem', { name: /log\.img/ }).waitFor();
  await page.getByRole('switch', { name: 'Editing', checked: false }).click();
  await page.getByRole('switch', { name: 'Editing', checked: true }).waitFor();
  await desktop.menu('view:history');
  await page.getByRole('listbox', { name: 'Points in time' }).getByRole('option').nth(1).dblclick();
  await page.getByRole('note', { name: 'Mounted point' }).waitFor();
  await desktop.menu('view:hex');
  await grid().press('f');
  await expectText(panel(), /A point in history cannot be edited/);
  expect(await grid().locator('.staged').count()).toBe(0);
});
