import expressSession from 'express-session'

export const SECRET = 'a secret for the benchmark on loopback only'

export const MEMBER_COOKIE = 'role=member'

/** Returns the one guard middleware. With `session`, it asks express-session, and `/login` signs a visitor in. */
export function installGuard(app, session) {
  if (!session) return (req, res, next) => (req.headers.cookie?.includes(MEMBER_COOKIE) ? next() : res.sendStatus(403))
  app.use(expressSession({ secret: SECRET, resave: false, saveUninitialized: false }))
  app.get('/login', (req, res) => {
    req.session.role = 'member'
    res.end()
  })
  return (req, res, next) => (req.session.role === 'member' ? next() : res.sendStatus(403))
}
