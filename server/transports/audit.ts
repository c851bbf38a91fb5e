// In `dev`, a page that listeners have patched compares itself with a fresh render, and says where they differ.

import { Parser } from 'htmlparser2'
import type { Development } from '../operations/development.ts'
import { withPageQuery } from '../protocol/actions.ts'
import { type Audit, HEADER } from '../protocol/wire.ts'
import type { Drawn } from '../rendering/page.ts'
import { originOf, textOf } from '../templates/index.ts'
import { endUnseen } from './idle.ts'
import { readAudit, readJsonHeader } from './messages.ts'

/** With the render or, given what the page found, with the report. Nobody sees this page, so it leaves no trace. */
export function answerAudit(dev: Development, drawn: Drawn): void {
  const { req, res, query, status = 200 } = drawn.call
  const audit = readAudit(readJsonHeader(req, HEADER.audit))
  const report = audit && describe(audit, drawn)
  if (report) dev.advise(report)
  res.type('text').set({ 'Cache-Control': 'no-store', [HEADER.reply]: 'audit' })
  endUnseen(res, status, report ?? withPageQuery(textOf(drawn.drawing), query))
}

function describe({ event, tag, index, shown, reloaded }: Audit, { call, drawing }: Drawn): string {
  const origin = originOf(drawing, startsOf(tag, textOf(drawing))[index] ?? -1)
  const place = origin ? `${origin.file}:${origin.line}` : call.view.name
  // As JSON, since they hold visitors' text.
  const [name, page, reload] = [event, shown, reloaded].map((text) => JSON.stringify(text))
  return (
    `${place}: after ${name}, listeners have left the page unlike a reload. It shows ${page} where a reload shows ${reload}. ` +
    'Unless that is meant, as in an endless list, add a listener for this part or remove those for the event.'
  )
}

/** Where the elements of this name begin, but for those in a `<template>`, which a document does not count. */
function startsOf(tag: string, html: string): number[] {
  const starts: number[] = []
  let templates = 0
  const parser: Parser = new Parser({
    onopentag(name) {
      if (name === tag.toLowerCase() && templates === 0) starts.push(parser.startIndex)
      if (name === 'template') templates++
    },
    onclosetag(name) {
      if (name === 'template') templates--
    },
  })
  parser.end(html)
  return starts
}
