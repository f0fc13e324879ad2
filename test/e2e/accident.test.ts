import fs from 'node:fs';
import path from 'node:path';
import { formattedCard, PHOTOS } from '../service/formatted-card';
import { launch } from '../support/desktop';
import { scratch } from '../support/scratch';
import { expectText, expectWidth, filesView } from './fixture';

// One visit to a formatted card: each test starts where the last one ended.

jest.setTimeout(120_000);
const fresh = scratch();
let desktop, page, card;

beforeAll(async () => {
  card = formattedCard(fresh('card.img'));
  desktop = await launch({ images: [card] });
  page = desktop.page;
});
afterAll(() => desktop?.close());
afterEach(() => expect(desktop.errors.splice(0)).toEqual([]));

const button = (name) => page.getByRole('button', { name, exact: true });
const sidebar = () => page.getByRole('navigation', { name: 'Sidebar' });

test('one button finds the photos, grouped under the former volume', async () => {
  await page.getByRole('heading', { name: 'This volume is empty' }).waitFor();
  await button('Find everything').click();
  await button('Scan again').waitFor();
  await expectText(page.getByRole('region', { name: 'Groups' }), /Former FAT16 volume[^]*Photos and films\s+3/);
  await expectText(page.getByRole('listbox', { name: 'Results' }), /Beach day\.png[^]*\d{4}-\d\d-\d\d[^]*Intact/);
  await button('Show 3 photos').click();
  await expectWidth(page.getByRole('listbox', { name: 'Gallery' }).locator('img').first(), 201);
});

test('the former volume can be browsed, and says what it was rebuilt from', async () => {
  await expectText(sidebar(), /NEW[^]*Former · FAT16/);
  await button('Browse').click();
  await page.getByText(/^A former volume, rebuilt from 2 folder/).waitFor();
  const files = filesView(page);
  await files.filter.fill('Sunset');
  await files.filter.press('Enter');
  await files.row('Sunset.png').click();
  await expectWidth(files.inspector.getByRole('img', { name: 'Preview of Sunset.png' }), 203);
});

test('the scan is back when the image is opened again, and its photos are exported', async () => {
  await desktop.menu('closeImage');
  await desktop.answerDialog(card);
  await button('Open an image…').first().click();
  await button('Find everything').click();
  await page.getByText(/^These results were saved from the scan of/).waitFor();
  await expectText(sidebar(), /Former · FAT16/);

  const out = fresh('out');
  fs.mkdirSync(out);
  await desktop.answerDialog(out);
  await button('Export all 3…').click();
  await button('Choose a folder…').click();
  await button('Show in folder').waitFor();
  const saved = fs.readdirSync(out, { recursive: true }).filter((name) => name.endsWith('.png'));
  expect(Object.fromEntries(saved.map((name) => [path.basename(name), fs.readFileSync(path.join(out, name))]))).toEqual(
    PHOTOS,
  );

  expect(fs.readdirSync(path.join(desktop.userData, 'scans'))).toHaveLength(1);
  await button('Forget it').click();
  await button('Forget it').waitFor({ state: 'detached' });
  expect(fs.readdirSync(path.join(desktop.userData, 'scans'))).toEqual([]);
});
