/** `folder` holds a system's `server.js` and its `client.js`. The other members reach both as settings. */
export const SYSTEMS = {
  floor: { label: 'Bare socket.io (floor)', folder: 'floor' },
  fir: { label: 'express-fir', folder: 'fir' },
  'fir-session': { label: 'express-fir + express-session', folder: 'fir', session: true },
  post: { label: 'POST and SSE', folder: 'post' },
  'post-session': { label: 'POST and SSE + express-session', folder: 'post', session: true },
  liveview: { label: 'LiveViewJS, plain', folder: 'liveview' },
  'liveview-tuned': { label: 'LiveViewJS, tuned', folder: 'liveview', tuned: true },
  'fir-redis': { label: 'express-fir, two nodes and Redis', folder: 'fir', nodes: 2 },
  listeners: { label: 'Listeners', folder: 'board', session: true, listeners: true },
  differences: { label: 'Differences', folder: 'board', session: true },
  express: { label: 'Express with Nunjucks', folder: 'post' },
}

/** Those that the main tables compare. */
export const COMPARED = ['floor', 'fir', 'fir-session', 'post', 'post-session', 'liveview', 'liveview-tuned']
