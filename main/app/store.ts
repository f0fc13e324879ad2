import fs from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { failureOf } from './failure';
import { replaceFile } from './replace-file';

const VERSION = 1;
const MAX_RECENT = 12;

/** The schema of the settings file. It is separate from the IPC contract, because later releases must still read it. */
const storedShape = z.object({
  version: z.literal(VERSION),
  settings: z.object({ theme: z.enum(['system', 'light', 'dark']), showHidden: z.boolean() }),
  /** Paths of images, the latest first. */
  recent: z.array(z.string()),
  window: z
    .object({ x: z.int(), y: z.int(), width: z.int().positive(), height: z.int().positive(), maximized: z.boolean() })
    .optional(),
});

export type Stored = z.infer<typeof storedShape>;

const DEFAULTS: Stored = { version: VERSION, settings: { theme: 'system', showHidden: false }, recent: [] };

/** Settings, recent images and the window's position and size, kept in `settings.json`. */
export class Store {
  data = DEFAULTS;
  /** Why the stored settings are not in use, as a sentence. */
  warning: string | undefined;
  private readonly file: string;
  private writable = true;

  constructor(folder: string) {
    this.file = path.join(folder, 'settings.json');
    let found: unknown;
    try {
      found = JSON.parse(fs.readFileSync(this.file, 'utf8'));
      this.data = storedShape.parse(found);
    } catch (error) {
      if (failureOf(error).code === 'ENOENT') return;
      const { version } = Object(found) as { version?: unknown };
      this.keepAside(typeof version === 'number' && version > VERSION ? 'newer' : 'damaged');
    }
  }

  /** Throws if the change cannot be saved. The change still applies until the app quits. */
  update(change: Partial<Omit<Stored, 'version'>>): void {
    this.data = { ...this.data, ...change };
    if (this.writable) this.save();
  }

  remember(image: string): void {
    if (this.data.recent[0] === image) return;
    this.update({ recent: [image, ...this.data.recent.filter((other) => other !== image)].slice(0, MAX_RECENT) });
  }

  private keepAside(kind: 'newer' | 'damaged'): void {
    const cause = kind === 'newer' ? 'is from a newer version of Strata' : 'cannot be read';
    let count = 1;
    const aside = (): string => this.file.replace(/json$/, `${kind}-${count}.json`);
    while (fs.existsSync(aside())) count++;
    try {
      fs.renameSync(this.file, aside());
      this.warning = `The settings file ${cause}. It was kept as ${aside()}.`;
    } catch {
      this.writable = false;
      this.warning = `The settings file ${this.file} ${cause}. It is left as it is, and changes will not be saved.`;
    }
  }

  private save(): void {
    replaceFile(this.file, `${JSON.stringify(this.data, null, 2)}\n`);
  }
}
