import { existsSync, readdirSync } from 'node:fs'
import { posix } from 'node:path'
import { expect, test } from '@playwright/test'
import MarkdownIt from 'markdown-it'
import { read } from './project.ts'

const inCheckout = (name) => new URL(`../../${name}`, import.meta.url)
const parse = (page) => new MarkdownIt().parse(read(page), {})

const linksIn = (page) =>
  parse(page)
    .flatMap(({ children }) => children ?? [])
    .flatMap((token) => token.attrGet('href') ?? token.attrGet('src') ?? [])
    .filter((address) => !URL.canParse(address))

/** As GitHub and npm make them. */
const anchorsIn = (page) =>
  parse(page)
    .filter((_token, i, tokens) => tokens[i - 1]?.type === 'heading_open')
    .map(({ content }) =>
      content
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )

function resolves(page, address) {
  const [path, anchor] = address.split('#')
  const target = path ? posix.join(posix.dirname(page), path) : page
  return existsSync(inCheckout(target)) && (anchor === undefined || anchorsIn(target).includes(anchor))
}

const docs = readdirSync(inCheckout('docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []))

test('every relative link in the README and the docs leads to a file and a heading', () => {
  const broken = ['README.md', ...docs].flatMap((page) =>
    linksIn(page).flatMap((address) => (resolves(page, address) ? [] : `${page}: ${address}`)),
  )
  expect(broken).toEqual([])
})

test('the README links to every page of the docs', () => {
  expect(linksIn('README.md')).toEqual(expect.arrayContaining(docs))
})
