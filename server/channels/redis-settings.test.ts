import { readFileSync } from 'node:fs'
import { Redis } from 'ioredis'
import { expect, test } from 'vitest'
import { redisSettings } from './redis-settings.ts'

test.each([
  ['redis://cache', { host: 'cache' }],
  ['redis://a%40b:p%2Fw@[::1]:7000/2', { host: '::1', port: 7000, username: 'a@b', password: 'p/w', db: 2 }],
  ['redis://cache/1?db=2&family=6&noDelay=false', { host: 'cache', db: 1, family: 6, noDelay: false }],
  ['redis://cache?tls=false&protocol=2', { host: 'cache', protocol: 2 }],
  ['rediss://cache', { host: 'cache', tls: { servername: 'cache' } }],
  ['rediss://127.0.0.1', { host: '127.0.0.1', tls: {} }],
  [
    { url: 'rediss://cache', tls: { servername: 'other' } },
    { host: 'cache', tls: { servername: 'other' } },
  ],
  [
    { url: 'redis://:old@cache', password: 'new', host: undefined },
    { host: 'cache', password: 'new' },
  ],
  [
    { port: '7000', tls: true },
    { port: 7000, tls: { servername: 'localhost' } },
  ],
])('%j is %j', (given, settings) => {
  expect(redisSettings(given)).toStrictEqual(settings)
})

test.each([
  ['cache:6379', /must be a URL/],
  ['redis://:hunter2/x@cache', /encodeURIComponent/],
  ['redis://:hunter2@cache/first', /redis\.db must be a whole number/],
  ['redis://:hunter2@cache?lazyConnect=true', /"lazyConnect".*when to connect/],
  ['redis://cache?stringNumbers=true', /"stringNumbers".*It takes url, host/],
  ['redis://cache?protocol=4', /redis\.protocol must be 2 or 3/],
  ['rediss://cache?tls=false', /redis\.tls cannot be false/],
  [{ sentinels: [{ host: 'a' }] }, /"sentinels".*one primary/],
  [{ retryStrategy: () => null }, /"retryStrategy"/],
  [{ password: ['hunter2'] }, /redis\.password must be text/],
  [{ connectionName: 'my app' }, /redis\.connectionName/],
  [{ tls: { key: 'hunter2' } }, /redis\.tls cannot be used/],
])('%j is refused, with no secret in the error', (given, message) => {
  expect(() => redisSettings(given)).toThrow(message)
  expect(() => redisSettings(given)).not.toThrow(/hunter2/)
})

test('a client is not taken for its options', () => {
  expect(() => redisSettings(new Redis({ lazyConnect: true }))).toThrow(/not a client/)
})

test('every option that ioredis has is documented as working, or refused by name', () => {
  const manual = readFileSync(new URL('../../docs/deployment.md', import.meta.url), 'utf8')
  const table = manual.slice(manual.indexOf('### Reaching Redis'), manual.indexOf('Any other option'))
  const refused = Object.keys(Redis.defaultOptions).filter((name) => !table.includes(`\`${name}\``))
  expect(refused).toContain('sentinels')
  for (const name of refused) {
    expect(() => redisSettings({ [name]: true })).toThrow(`cannot take "${name}"`)
    expect(() => redisSettings(`redis://cache?${name}=1`)).toThrow(`cannot take "${name}"`)
  }
})
