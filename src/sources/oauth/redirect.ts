// The browser's return from a provider's consent page: to a loopback port, or pasted by hand (RFC 8252 §7.3).
import { once } from 'node:events';
import { createServer } from 'node:http';

export interface Terminal {
  say(text: string): void;
  /** Null at the end of input. A call may be left waiting when the browser returns first. */
  readLine(): Promise<string | null>;
}

interface Redirect {
  port: number;
  /** The query of the first return that carries the state. */
  wait(terminal: Terminal, signal: AbortSignal): Promise<URLSearchParams>;
  close(): void;
}

export async function listenForRedirect(state: string): Promise<Redirect> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const address = server.address();
  let isOpen = true;

  function answerIn(url: string): URLSearchParams | null {
    const query = new URLSearchParams(/\?([^#\s"']*)/.exec(url)?.[1]);
    return query.get('state') === state && (query.get('code') || query.get('error')) ? query : null;
  }

  function fromBrowser(): Promise<URLSearchParams> {
    return new Promise((resolve) => {
      server.on('request', (request, response) => {
        const answer = answerIn(request.url ?? '');
        response.writeHead(answer ? 200 : 400, { 'content-type': 'text/plain', 'cache-control': 'no-store' });
        response.end(
          answer ? 'Postbag has the answer. Go back to the terminal.\n' : 'This is not the awaited answer.\n',
        );
        if (answer) response.once('close', () => resolve(answer));
      });
    });
  }

  async function fromPaste({ say, readLine }: Terminal): Promise<URLSearchParams | null> {
    for (let line = await readLine(); line !== null && isOpen; line = await readLine()) {
      const answer = answerIn(line);
      if (answer) return answer;
      if (line.trim()) say('That is not the answer to this request. Paste the whole address, with its code and state.');
    }
    return null;
  }

  return {
    port: typeof address === 'object' && address ? address.port : 0,
    async wait(terminal, signal) {
      signal.throwIfAborted();
      const browser = fromBrowser();
      const aborted = once(signal, 'abort').then(() => Promise.reject(signal.reason));
      return Promise.race([browser, fromPaste(terminal).then((answer) => answer ?? browser), aborted]);
    },
    close() {
      isOpen = false;
      server.close();
      server.closeAllConnections();
    },
  };
}
