import { spawn } from 'node:child_process';
import { hasDisplay } from '../../main/launcher';

// The shell ends Xvfb when its input closes, which also happens if this process dies.
const XVFB = 'Xvfb -displayfd 1 -screen 0 2560x1600x24 -nolisten tcp -noreset & exec >&-; read _; kill $!';

/** The user's display, or a private Xvfb when there is none. `env` selects it. */
export async function display() {
  if (hasDisplay()) return { env: {}, close() {} };
  const shell = spawn('sh', ['-c', XVFB]);
  let log = '';
  shell.stderr.on('data', (chunk) => (log += chunk));
  const number = await new Promise((resolve, reject) => {
    shell.stdout.once('data', (chunk) => resolve(parseInt(chunk)));
    shell.stdout.once('end', () => {
      shell.stdin.end();
      reject(new Error(`Xvfb did not start (npm test installs it): ${log}`));
    });
  });
  return { env: { DISPLAY: `:${number}` }, close: () => void shell.stdin.end() };
}
