import fs from 'node:fs';
import path from 'node:path';
import { stripeInto } from '../support/arrays';
import { launch } from '../support/desktop';
import { scratch } from '../support/scratch';
import { eventually, expectText, extVolume, fatVolume } from './fixture';

const fresh = scratch();
let desktop, page, members;

beforeAll(async () => {
  const [card, ext, folder] = ['card.img', 'ext.img', 'members'].map((name) => fresh(name));
  fatVolume(card, { 'deep.txt': 'two images down' });
  extVolume(ext, { 'card.img': fs.readFileSync(card) });
  fs.mkdirSync(folder);
  members = stripeInto(
    ['a.img', 'b.img'].map((name) => path.join(folder, name)),
    fs.readFileSync(ext),
    8192,
  );
  fs.copyFileSync(members[1], (members[2] = path.join(folder, 'c.img')));
  desktop = await launch({ size: [1280, 720] });
  page = desktop.page;
  page.setDefaultTimeout(15_000);
});
afterAll(() => desktop?.close());
afterEach(() => expect(desktop.errors.splice(0)).toEqual([]));

const button = (name) => page.getByRole('button', { name, exact: true });
const file = (hasText) =>
  page.getByRole('listbox', { name: 'Files', exact: true }).getByRole('option').filter({ hasText });
const images = () => page.getByRole('tree', { name: 'Images and volumes' }).getByRole('treeitem');
const levels = () => images().evaluateAll((rows) => rows.map((row) => row.getAttribute('aria-level')).join(''));

test('an array is put together, checked, and opened with its counts', async () => {
  await button('Open as RAID…').click();
  await page.getByLabel('Level').selectOption('1+0');
  await desktop.answerDialog(members);
  await button('Add images…').click();
  await expectText(page.getByRole('alert'), 'even number');
  expect(await button('Open').isDisabled()).toBe(true);
  await button('Add a missing member').click();
  await button('Move Missing member up').focus();
  await page.keyboard.press('Enter');
  await page.keyboard.press('Enter');
  await expectText(page.getByRole('list', { name: 'Members' }), /a\.img[^]*Missing[^]*Mirror 2[^]*b\.img/);
  await page.getByLabel('Stripe size').fill('1000');
  await expectText(page.getByRole('alert'), 'multiple of 512');
  await page.getByLabel('Stripe size').fill('8K');
  await page.keyboard.press('Enter');
  await file('card.img').waitFor();
  await expectText(images().first(), /RAID 1\+0[^]*Degraded/);
  await expectText(page.getByRole('table', { name: 'Layers' }), /Mirror 2\s+[1-9]/);
});

test('a file opens as a read-only image under its volume, and closes with its parent', async () => {
  await file('card.img').click();
  await button('Open as Image').click();
  await file('deep.txt').click();
  expect(await levels()).toBe('1234');
  await page.getByRole('switch', { name: 'Editing' }).click();
  await page.getByText(/inside another opens read-only/).waitFor();
  await images().first().click();
  await desktop.menu('closeImage');
  await eventually(async () => expect(await images().count()).toBe(0));
  await button('Open as RAID…').waitFor();
});
