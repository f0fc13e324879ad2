import fs from 'node:fs';
import path from 'node:path';
import { makeDeleted } from '../service/deleted-image';
import { MIB, PICTURE } from '../service/support';
import { launch } from '../support/desktop';
import { scratch } from '../support/scratch';

const fresh = scratch();
let desktop, page, card;

const view = () => page.locator('[role=tabpanel]:visible');
const rows = (text) => view().getByRole('listbox', { name: 'Files' }).getByRole('option').filter({ hasText: text });
const button = (name) => page.getByRole('button', { name, exact: true }).filter({ visible: true });
const shown = (text) => page.getByText(text).filter({ visible: true }).first().waitFor();

beforeAll(async () => {
  card = makeDeleted(fresh('card.img'));
  desktop = await launch({ images: [card], size: [1280, 720] });
  page = desktop.page;
  await rows('Kept').waitFor();
});
afterEach(() => expect(desktop.errors).toEqual([]));
afterAll(() => desktop?.close());

test('the toggle adds deleted entries, marked in words, and each version shows its own text', async () => {
  expect(await rows('deleted').count()).toBe(0);
  await button('Deleted').click();
  await shown('4 deleted');
  expect(await rows('My Notes.txt').count()).toBe(3);
  expect(await rows('Long Noise').innerText()).toContain('deleted · partial');
  await rows('Long Noise').click();
  await shown('This deleted file may not be whole');
  await rows('My Notes.txt').nth(2).click();
  await shown('second');
  await button('Contents in Hex').click();
  await page
    .getByLabel('Bytes of')
    .locator('option:checked', { hasText: 'Deleted file' })
    .waitFor({ state: 'attached' });
  await desktop.menu('back');
  expect(await rows('My Notes.txt').nth(2).getAttribute('aria-selected')).toBe('true');
});

test('an edit of a deleted version does not reach the live file of its name', async () => {
  await desktop.menu('toggleEditing');
  await button('Delete…').waitFor();
  expect(await button('Delete…').isDisabled()).toBe(true);
  await rows('My Notes.txt').nth(1).click();
  await page.keyboard.press('Delete');
  await shown('What is deleted cannot be edited');
  expect(await page.getByRole('dialog').count()).toBe(0);
});

test('a deleted folder opens and is exported, and turning the toggle off leaves it', async () => {
  const out = fresh('out');
  fs.mkdirSync(out);
  await rows('Old Photos').dblclick();
  await shown('This folder is deleted');
  await rows('A Picture.png').waitFor();
  await button('Export…').click();
  await desktop.answerDialog(out);
  await button('Choose a folder…').click();
  await shown('Exported 1 file');
  expect(PICTURE.equals(fs.readFileSync(path.join(out, 'Old Photos/A Picture.png')))).toBe(true);
  await desktop.menu('toggleDeleted');
  await rows('Kept').waitFor();
  expect(await rows('deleted').count()).toBe(0);
});

test('a lost volume is found from the empty state, opens where it is, and is read-only', async () => {
  const wiped = fresh('wiped.img');
  // Further in than opening an image looks.
  fs.writeFileSync(wiped, Buffer.concat([Buffer.alloc(70 * MIB + 512, 0xa5), fs.readFileSync(card)]));
  await desktop.answerDialog(wiped);
  await desktop.menu('open');
  await button('Find lost volumes').click();
  await page.getByRole('treeitem').filter({ hasText: 'Found · FAT12' }).waitFor();
  await rows('My Notes.txt').waitFor();
  await shown('strata check --repair');
  await desktop.menu('toggleEditing');
  await rows('My Notes.txt').click();
  await page.keyboard.press('F2');
  await view().getByRole('alert').filter({ hasText: 'strata check --repair' }).waitFor();
});
