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
    let said = '';
    shell.stdout.on('data', (chunk) => (said += chunk));
    // Xvfb closes the descriptor once it has written its number there.
    shell.stdout.once('end', () => {
      if (said) return resolve(parseInt(said));
      shell.stdin.end();
      reject(new Error(`Xvfb did not start (npm test installs it): ${log}`));
    });
  });
  return { env: { DISPLAY: `:${number}` }, close: () => void shell.stdin.end() };
}
