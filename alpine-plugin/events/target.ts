// Where a form leads, and which event it names.

import { splitAction } from '../../server/protocol/actions.ts'
import { canonicalName } from '../../server/protocol/names.ts'
import { plain } from '../page/members.ts'
import type { Page } from '../page/page.ts'
import type { Submitter } from './form-data.ts'

export function eventUrl(base: URL, event: string): URL {
  const { page: query, own, event: named } = splitAction(base.search.slice(1))
  const parts = [query, `event=${encodeURIComponent(event)}`, named === event && own]
  return new URL(`?${parts.filter(Boolean).join('&')}`, base)
}

/** Attributes, not properties: `form.action` is an input if the form has one of that name. */
export const settingOf = (form: Element, submitter: Submitter | null | undefined, name: string): string | null =>
  submitter?.getAttribute(`form${name}`) ?? plain(form).getAttribute(name)

/** `chosen` is an event that a script has named. */
export function targetOf(page: Page, form: HTMLFormElement, submitter: Submitter | null, chosen?: string) {
  const written = settingOf(form, submitter, 'action')
  // The address bar may be behind with a query that a handler has changed.
  const here = location.pathname === page.path ? new URL(page.url + location.hash, location.href) : location.href
  const action = new URL(written || here, document.baseURI)
  const url = chosen ? eventUrl(action, chosen) : action
  const named = splitAction(url.search.slice(1)).event
  const formId = named === undefined ? (plain(form).getAttribute('id') ?? undefined) : undefined
  const only = url.pathname === page.path ? page.config.only : undefined
  const method = chosen
    ? 'post'
    : (settingOf(form, submitter, 'method')?.toLowerCase() ?? (written && named ? 'post' : 'get'))
  return { url, method, formId, event: canonicalName(named ?? only ?? formId ?? '') }
}

/** Whether the form closes a dialog or opens in another window, and so leaves this page where it is. */
export const opensNothingHere = (form: HTMLFormElement, submitter: Submitter | null): boolean =>
  settingOf(form, submitter, 'method')?.toLowerCase() === 'dialog' ||
  !['', '_self'].includes(settingOf(form, submitter, 'target') ?? '')

/** Whether the form leads somewhere that only the browser can go. */
export const staysNative = (page: Page, form: HTMLFormElement, submitter: Submitter | null): boolean =>
  targetOf(page, form, submitter).url.origin !== location.origin || opensNothingHere(form, submitter)
