// Which of `e2e/behaviour/` Firefox runs.

/** Those that turn on what a browser does. The others are about the server, and would only take time. */
export const SPECS =
  `catching-up drafts errors escaping input leaving listeners patching pending private query released uploads
  validation visits`.split(/\s+/)

/** What the driver cannot do, as the spec, words of the test's title, and the reason. A fault of ours never goes here. */
export const LEFT_OUT = [
  ['catching-up', 'comes out of the back/forward cache', 'Under the driver, Back loads the page anew.'],
  ['patching', 'a word that is being composed', 'Only Chromium has a command to compose text.'],
  ['pending', 'a double click runs the handler once', 'The driver cannot give a late click a count of two.'],
  ['uploads', 'an upload shows its progress', 'Only Chromium has a command to slow an upload.'],
  ['uploads', 'a broken connection ends an upload', 'Only Chromium has a command to slow an upload.'],
  [
    'visits',
    'a form may post to a plain Express route',
    "The driver misses a blob's download, and the end of this Back.",
  ],
]

const literally = (text) => text.replace(/[^\w ]/g, '\\$&')

export const selection = {
  testDir: 'e2e',
  testMatch: ['**/firefox/*.spec.ts', ...SPECS.map((name) => `**/behaviour/${name}.spec.ts`)],
  grepInvert: LEFT_OUT.map(([spec, words]) => new RegExp(`\\b${spec}\\.spec\\.ts .*${literally(words)}`)),
}
