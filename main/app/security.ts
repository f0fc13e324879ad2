import { app, protocol, type Session } from 'electron';
import { SCHEME, SITE } from './site';

const LOCAL_URLS = [SITE, `blob:${SITE}`, 'data:', 'devtools:'];

/** Must be called before the app is ready. */
export function secureApp(): void {
  protocol.registerSchemesAsPrivileged([
    { scheme: SCHEME, privileges: { standard: true, secure: true, stream: true, supportFetchAPI: true } },
  ]);
  // Name look-ups, such as a prefetch hint makes, pass neither the content security policy nor the request filter.
  app.commandLine.appendSwitch('host-resolver-rules', 'MAP * ~NOTFOUND');
  app.on('web-contents-created', (_, contents) => {
    contents.on('will-navigate', (event) => event.preventDefault());
    contents.on('will-frame-navigate', (event) => event.preventDefault());
    contents.on('will-attach-webview', (event) => event.preventDefault());
    contents.setWindowOpenHandler(() => ({ action: 'deny' }));
    contents.setWebRTCIPHandlingPolicy('disable_non_proxied_udp');
  });
}

export function secureSession(session: Session): void {
  session.webRequest.onBeforeRequest(({ url }, answer) => {
    answer({ cancel: !LOCAL_URLS.some((prefix) => url.startsWith(prefix)) });
  });
  session.setPermissionRequestHandler((_contents, _permission, answer) => answer(false));
  session.setPermissionCheckHandler(() => false);
  session.on('will-download', (event) => event.preventDefault());
  // A language left on the list has its dictionary downloaded even when checking is off.
  session.setSpellCheckerLanguages([]);
  session.setSpellCheckerEnabled(false);
}
