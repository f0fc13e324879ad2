import fs from 'node:fs';
import path from 'node:path';
import { launch } from '../support/desktop';
import { scratch } from '../support/scratch';
import { chooseFromMenu, eventually, expectText, expectWidth, extVolume, filesView, picture, sound } from './fixture';

jest.setTimeout(120_000);
const fresh = scratch();

const MANY = 1500;
const numbered = (index) => `entry-${String(index).padStart(4, '0')}`;
const MARKUP = '<img src=x onerror=alert(1)>.html';
const FILES = {
  'docs/a.txt': 'the first text\n'.repeat(20),
  'docs/b.png': picture(150),
  'docs/c.wav': sound(),
  'docs/d.txt': 'short\n',
  'odd/link': { link: '../docs/d.txt' },
  [`odd/${MARKUP}`]: '<b>bold</b>\n',
  'odd/deep/er/needle.txt': 'found\n',
  empty: null,
  ...Object.fromEntries(Array.from({ length: MANY }, (_, index) => [`many/${numbered(index)}`, ''])),
};
const DOCS = ['a.txt', 'b.png', 'c.wav', 'd.txt'];

let desktop, page, files;

beforeAll(async () => {
  desktop = await launch({ images: [extVolume(fresh('files.img'), FILES)], size: [1280, 720] });
  page = desktop.page;
  files = filesView(page);
});
afterAll(() => desktop?.close());
afterEach(() => expect(desktop.errors.splice(0)).toEqual([]));

const clipboard = () => desktop.main(({ clipboard }) => clipboard.readText());
const press = async (...keys) => {
  for (const key of keys) await page.keyboard.press(key);
};

test('the keyboard walks into a folder and out, and Back retraces it', async () => {
  await files.expectNames(['docs', 'empty', 'lost+found', 'many', 'odd']);
  await files.list.focus();
  await press('ArrowDown', 'Enter');
  await files.expectNames(DOCS);
  await expectText(page.getByRole('navigation', { name: 'Path' }), /Photos\s+docs/);
  await press('Backspace');
  await files.expectSelected(['docs']);
  await desktop.menu('back');
  await files.expectNames(DOCS);
  await files.folder('empty').click();
  await page.getByText('This folder is empty').waitFor();
});

test('text, pictures and sound are previewed', async () => {
  await files.folder('docs').click();
  await files.row('a.txt').click();
  await expectText(files.inspector.locator('.view-lines'), /the\sfirst\stext/);
  await files.row('c.wav').click();
  await eventually(async () => expect(await page.locator('audio').evaluate((audio) => audio.duration)).toBe(1));
  await press('Space', 'ArrowUp');
  const large = page.getByRole('region', { name: 'Large preview' });
  await expectWidth(large.locator('img'), 150);
  await press('Escape');
  await large.waitFor({ state: 'detached' });
});

test('a selection of several files survives sorting, and is what gets exported', async () => {
  await files.folder('docs').click();
  await files.row('a.txt').click();
  await files.row('d.txt').click({ modifiers: ['Control'] });
  await page.getByRole('button', { name: 'Sort by Size' }).click();
  await files.expectSelected(['a.txt', 'd.txt']);
  await page.getByRole('button', { name: 'Sort by Size' }).click();
  await files.expectSelected(['d.txt', 'a.txt']);
  await page.getByRole('button', { name: 'Sort by Name' }).click();
  await files.expectNames(DOCS);
  await files.expectSelected(['a.txt', 'd.txt']);

  const out = fresh('out');
  fs.mkdirSync(out);
  await desktop.answerDialog(out);
  await desktop.menu('export');
  await page.getByRole('dialog', { name: 'Export 2 items' }).waitFor();
  await press('Enter');
  await page.getByRole('button', { name: 'Show in folder' }).waitFor();
  const written = fs.readdirSync(out, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  expect(
    written.map((entry) => [entry.name, fs.readFileSync(path.join(entry.parentPath, entry.name), 'utf8')]).sort(),
  ).toEqual([
    ['a.txt', FILES['docs/a.txt']],
    ['d.txt', FILES['docs/d.txt']],
  ]);
  await page.getByRole('button', { name: 'Dismiss' }).click();
});

test('a long folder draws few rows, keeps its place, and selects rows that were never drawn', async () => {
  await files.folder('many').click();
  await files.row(numbered(0)).click();
  await press('Shift+End', 'Control+c');
  await eventually(async () => expect((await clipboard()).split('\n')).toHaveLength(MANY));
  await files.row(numbered(MANY - 3)).click();
  expect(await files.list.getByRole('option').count()).toBeLessThan(50);
  const top = await files.list.evaluate((list) => list.scrollTop);

  await files.folder('docs').click();
  await files.expectNames(DOCS);
  await files.folder('many').click();
  await files.expectSelected([numbered(MANY - 3)]);
  await desktop.menu('view:hex');
  await files.list.waitFor({ state: 'hidden' });
  await desktop.menu('view:files');
  await eventually(async () => expect(await files.list.evaluate((list) => list.scrollTop)).toBe(top));

  await files.filter.fill('*-07?7');
  await files.expectNames(Array.from({ length: 10 }, (_, digit) => numbered(707 + 10 * digit)));
  await page.getByText('10 of 1,500 items').waitFor();
});

test('a search finds a name below the folder, and leads to it', async () => {
  await files.folder('Photos').click();
  await files.row('docs').click();
  await page.keyboard.type('NEEDLE');
  await page.getByText('No matches').waitFor();
  await press('Enter');
  await files.expectNames(['needle.txt']);
  await chooseFromMenu(desktop, 'Show in Its Folder');
  await files.row('needle.txt').click({ button: 'right' });
  await expectText(page.getByRole('navigation', { name: 'Path' }), /odd\s+deep\s+er/);
  await files.expectSelected(['needle.txt']);
  await eventually(async () => expect(await files.folder('er').getAttribute('aria-selected')).toBe('true'));
});

test('markup stays text, and a link leads to its target', async () => {
  await files.folder('odd').click();
  await files.row(MARKUP).click();
  await expectText(files.inspector.locator('.view-lines'), '<b>bold</b>');
  await files.row('link').click();
  await files.inspector.getByRole('button', { name: '../docs/d.txt' }).click();
  await files.expectNames(DOCS);
  await files.expectSelected(['d.txt']);
});
