import { editor } from 'monaco-editor/editor/editor.api';
import 'monaco-editor/features/cursorUndo/register';
import 'monaco-editor/features/linesOperations/register';
import 'monaco-editor/features/multicursor/register';
import 'monaco-editor/features/toggleTabFocusMode/register';
import 'monaco-editor/features/wordOperations/register';
import { createEditor } from '../preview/monaco';
import { LineEnds, withPlainEnds } from './line-ends';

export { setTheme } from '../preview/monaco';

/** One file's text in Monaco, with the line ends that the file has. */
export class TextView {
  readonly ends: LineEnds;
  /** The version of the text that was last saved. */
  savedVersion: number;
  protected readonly view: editor.IStandaloneCodeEditor;
  protected readonly model: editor.ITextModel;

  constructor(element: HTMLElement, text: string, name: string, onchange: (version: number) => void) {
    this.view = createEditor(element, withPlainEnds(text), name, {
      ariaLabel: 'Text editor',
      trimAutoWhitespace: false,
      unusualLineTerminators: 'off',
    });
    this.model = this.view.getModel()!;
    this.savedVersion = this.version;
    this.ends = new LineEnds(text, this.version);
    this.model.onDidChangeContent(({ changes }) => {
      const lines = changes.map(({ range, text }) => ({
        first: range.startLineNumber,
        last: range.endLineNumber,
        text,
      }));
      this.ends.follow(lines, this.version);
      onchange(this.version);
    });
  }

  /** Identifies the current text. Undo returns to an earlier version number. */
  get version(): number {
    return this.model.getAlternativeVersionId();
  }

  /** The text with the file's original line endings. */
  get text(): string {
    return this.ends.restore(this.model.getValue(editor.EndOfLinePreference.LF, true));
  }

  /** Returns the text to save, and adds an undo stop so that undo can return to it. */
  take(): string {
    this.model.pushStackElement();
    return this.text;
  }

  focus(): void {
    this.view.focus();
  }

  point(lineNumber: number, column: number): void {
    this.view.setSelection({
      startLineNumber: lineNumber,
      startColumn: column,
      endLineNumber: lineNumber,
      endColumn: column + 1,
    });
    this.view.revealPositionInCenterIfOutsideViewport({ lineNumber, column });
    this.focus();
  }

  find(): void {
    void this.view.getAction('actions.find')?.run();
  }

  dispose(): void {
    this.view.dispose();
  }
}
