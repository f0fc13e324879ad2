import { editor, MarkerSeverity } from 'monaco-editor/editor/editor.api';
import 'monaco-editor/features/bracketMatching/register';
import 'monaco-editor/features/comment/register';
import type { SignatureProblem } from '../../shared/signatures/file';
import { TextView } from '../edit/text-view';

export { setTheme } from '../preview/monaco';

/** The signature file in Monaco, with its problems underlined. */
export class SignatureView extends TextView {
  constructor(element: HTMLElement, text: string, onchange: (text: string) => void) {
    super(element, text, 'signatures.json', () => onchange(this.text));
    this.view.updateOptions({ ariaLabel: 'Signature file', lineNumbersMinChars: 3, renderLineHighlight: 'none' });
    this.model.updateOptions({ tabSize: 2 });
  }

  mark(problems: readonly SignatureProblem[]): void {
    const markers = problems.map(({ severity, message, line, column, end }) => ({
      severity: severity === 'error' ? MarkerSeverity.Error : MarkerSeverity.Warning,
      message,
      startLineNumber: line,
      startColumn: column,
      endLineNumber: end.line,
      endColumn: end.column,
    }));
    editor.setModelMarkers(this.model, 'signatures', markers);
  }
}
