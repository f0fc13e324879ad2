import type { HTMLAttributes } from 'svelte/elements';
import { parentPath } from '../../shared/paths';
import { notices } from '../state/notices.svelte';
import type { Edits } from './edits.svelte';

type Attributes = HTMLAttributes<HTMLDivElement>;

const ROWS = 'application/x-strata-rows';

/** Drags of rows onto folders, and of host files into the volume. */
export class Drag {
  /** The folder that a drop would now go into. */
  target: string | undefined = $state();
  private readonly edits: Edits;
  private paths: string[] = [];

  constructor(edits: Edits) {
    this.edits = edits;
  }

  /** Returns the attributes that make a row draggable. Dragging a row drags the whole selection. */
  source(): Attributes {
    if (!this.edits.can('move') || this.edits.renaming !== undefined) return {};
    return {
      draggable: true,
      ondragstart: ({ dataTransfer }) => {
        dataTransfer!.setData(ROWS, '');
        dataTransfer!.effectAllowed = 'move';
        this.edits.browser
          .selected()
          .then((rows) => (this.paths = rows.flatMap(({ path, remains }) => (remains ? [] : path))), notices.fail);
      },
      ondragend: () => {
        this.paths = [];
        this.target = undefined;
      },
    };
  }

  /**
   * Returns the attributes that make an element a drop target for a folder. With editing off, dropped host files pass
   * on to the window, which opens them.
   */
  destination(folder: string): Attributes {
    if (!this.edits.on || this.edits.text !== undefined) return {};
    const over = (event: DragEvent): void => {
      event.stopPropagation();
      this.target = this.takes(event, folder) ? folder : undefined;
      if (this.target !== undefined) event.preventDefault();
    };
    return {
      'data-target': this.target === folder,
      ondragenter: over,
      ondragover: over,
      ondragleave: (event) => {
        event.stopPropagation();
        if (this.target === folder) this.target = undefined;
      },
      ondrop: (event) => this.drop(event, folder),
    };
  }

  private takes({ dataTransfer }: DragEvent, folder: string): boolean {
    if (dataTransfer?.types.includes('Files')) return this.edits.can('add');
    if (!dataTransfer?.types.includes(ROWS)) return false;
    const intoItself = this.paths.some((path) => `${folder}/`.startsWith(`${path}/`));
    return !intoItself && this.paths.some((path) => parentPath(path) !== folder);
  }

  private drop(event: DragEvent, folder: string): void {
    event.stopPropagation();
    event.preventDefault();
    this.target = undefined;
    const files = [...(event.dataTransfer?.files ?? [])];
    if (files.length > 0) void this.edits.addDropped(files, folder);
    else if (this.takes(event, folder)) void this.edits.move(this.paths, folder);
  }
}
