import fs from 'node:fs';
import { FileStore } from '../../main/engine/io/blockstore/file';
import { unevenVolume } from '../engine/fs/lfs/uneven';
import { launch } from '../support/desktop';
import { scratch } from '../support/scratch';
import { eventually, expectText, filesView, sha256 } from './fixture';

const fresh = scratch();

let desktop, page, inspector, map, blocks, legend, image;

beforeAll(async () => {
  image = fresh('log.img');
  fs.writeFileSync(image, '');
  fs.truncateSync(image, 100 * 2 ** 20);
  const store = new FileStore(image);
  unevenVolume(store, 120).close();
  store.destroy();
  desktop = await launch({ images: [image], size: [1280, 720] });
  page = desktop.page;
  inspector = page.getByRole('complementary', { name: 'Inspector' });
  map = page.getByRole('application');
  blocks = page.getByRole('listbox', { name: 'Blocks' });
  legend = page.getByRole('list', { name: 'Legend' });
  await page.getByRole('tab', { name: 'Map' }).click();
});
afterAll(() => desktop?.close());
afterEach(() => expect(desktop.errors.splice(0)).toEqual([]));

const button = (name) => page.getByRole('button', { name, exact: true });
const expectView = (name) => page.getByRole('tab', { name, selected: true }).waitFor();

test('the chain is drawn to the head, and can be turned off', async () => {
  await expectText(legend, /Log head[^]*Pinned by a snapshot[^]*Superblock/);
  expect(await map.locator('.hop').count()).toBe(11);
  await button('Chain').click();
  expect([await map.locator('.hop').count(), await map.locator('.head').count()]).toEqual([0, 1]);
  await button('Chain').click();
});

test('a segment opens by keyboard into blocks that lead to other views', async () => {
  await map.press('Home');
  for (let step = 0; step < 4; step++) await map.press('ArrowRight');
  await map.press('Enter');
  await expectText(legend, /Pinned by a snapshot\s+4\d/);
  await page.keyboard.press('PageDown');
  await expectText(inspector, /Segment 5/);
  await blocks
    .getByRole('option', { name: / · Live · \/f\d/ })
    .first()
    .click();
  await expectText(inspector, /State\s+Live\s+Owner\s+\/f\d/);
  const [, name] = /Owner\s+\/(\S+)/.exec(await inspector.innerText());
  await page.keyboard.press('Enter');
  await expectView('Files');
  await filesView(page).expectSelected([name]);
  for (const view of ['Hex', 'Structures']) {
    await desktop.menu('back');
    await button(`Show in ${view}`).click();
    await expectView(view);
  }
  await desktop.menu('back');
  await blocks.press('Escape');
  await map.waitFor();
  await page.keyboard.press('ArrowRight');
  await expectText(inspector, /Segment 6/);
});

test('Clean waits for editing, then shows what changed and keeps the zoom and the place', async () => {
  const untouched = sha256(fs.readFileSync(image));
  await button('Clean').click();
  await page.getByText('Turn editing on first').waitFor();
  expect(sha256(fs.readFileSync(image))).toBe(untouched);
  await button('Turn editing on').click();
  await page.getByRole('combobox', { name: 'Cleaning policy' }).selectOption('greedy');
  await map.press('+');
  await button('Clean').click();
  await page.getByText(/^Cleaned \d+ segments/).waitFor();
  await expectText(legend, /\d+ changed/);
  await expectText(inspector, /Segment 6[^]*State\s+empty/);
  await page.getByRole('checkbox', { name: 'Show the map before' }).check();
  await expectText(inspector, /Segment 6[^]*State\s+used/);
  await eventually(async () => expect(await button('Show all cells').isEnabled()).toBe(true));
});
