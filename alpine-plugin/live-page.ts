import type { Alpine, DirectiveCallback } from 'alpinejs'
import type { PageConfig } from '../server/protocol/wire.ts'
import { Connection } from './connection/connection.ts'
import { Status } from './connection/status.ts'
import { Debounces } from './events/debounces.ts'
import { Events } from './events/events.ts'
import { Forms } from './events/forms.ts'
import { Landing } from './events/landing.ts'
import { Transport } from './events/transport.ts'
import { Indicators } from './feedback/indicators.ts'
import { Messages } from './feedback/messages.ts'
import { Defaults } from './fields/defaults.ts'
import { Drafts } from './fields/drafts.ts'
import { Refills } from './fields/refills.ts'
import { SavedDrafts } from './fields/saved-drafts.ts'
import { createMagic, type MagicNeeds, MUTED } from './magic.ts'
import type { Ledger } from './merging/ledger.ts'
import { Merge } from './merging/merge.ts'
import { Navigation } from './navigation/navigation.ts'
import { Order } from './order/order.ts'
import { Outbox } from './order/outbox.ts'
import { Address } from './page/address.ts'
import { isLive } from './page/markup.ts'
import { OnDemand } from './page/on-demand.ts'
import { Page } from './page/page.ts'
import { Part } from './page/part.ts'
import { Requests } from './page/requests.ts'
import { Patcher } from './patching/patcher.ts'
import { Poller } from './renders/poller.ts'
import { Reloader } from './renders/reloader.ts'
import { Renders } from './renders/renders.ts'
import { Listeners } from './updates/listeners.ts'
import { Updates } from './updates/updates.ts'

/** The attributes that Alpine hands to a live page, without their `x-`. */
export type Directive = 'fir' | 'fir-on' | 'fir-debounced'

/**
 * Owns a page's life, from Alpine's start through every visit. It makes the parts and gives each what it needs. A part is
 * given those made before it, and reaches a later one only by a function that is written here.
 */
export class LivePage extends Part {
  readonly magicNeeds: MagicNeeds
  readonly directives: Record<Directive, DirectiveCallback>
  readonly #page: Page
  /** In the order in which they start. */
  readonly #parts: Part[]
  /** Each loads a file, if the page that is showing has a use for it. */
  readonly #preloads: (() => unknown)[]

  /** `head` is the document's `<head>` as the server wrote it. */
  constructor(alpine: Alpine, config: PageConfig, head: Element[], ledger: Ledger) {
    super()
    const page = new Page(config)
    const address = new Address()
    const requests = new Requests(page)
    const uploads = new OnDemand(async () => new (await import('./uploads/index.ts')).Uploads())
    const development = new OnDemand(
      async () => new (await import('./development/index.ts')).Development(page, () => patcher.renderedBody()),
    )

    // Patching
    const defaults = new Defaults((element) => ledger.look(element))
    const drafts = new Drafts(defaults, !!config.posted)
    const merge = new Merge(alpine, ledger, drafts)
    const savedDrafts = new SavedDrafts(drafts)
    const refills = new Refills(drafts, savedDrafts)
    const indicators = new Indicators(alpine)
    const messages = new Messages(merge)
    const patcher: Patcher = new Patcher({ page, merge, indicators, messages, onGap: () => renders.refreshSoon() })
    const listeners = new Listeners({
      page,
      alpine,
      onPatched: (event) => page.tools?.patched(event),
      magicFor: (element, heard) => createMagic(this.magicNeeds, element, heard),
    })

    // The order of updates
    const outbox = new Outbox()
    const order: Order = new Order({ page, requests, joined: () => connection.membership })
    const reloader = new Reloader({ page, address, savedDrafts, refills })
    const renders: Renders = new Renders({
      page,
      requests,
      order,
      patcher,
      reloader,
      socket: () => connection.teller,
      onShown: () => connection.followPage(),
      onRedirected: () => navigation.navigate(page.url, { replace: true, reloads: true }),
    })
    const updates = new Updates({ page, order, listeners, renders })

    // The connection
    const status = new Status(alpine, page)
    const poller: Poller = new Poller({ page, order, outbox, renders, onReturn: () => connection.retry() })
    const connection: Connection = new Connection({
      page,
      status,
      poller,
      requests,
      order,
      outbox,
      renders,
      reloader,
      updates,
    })
    const transport = new Transport({ page, outbox, requests, connection, renders, loadUploads: () => uploads.load() })

    // Navigation
    const navigation: Navigation = new Navigation({
      alpine,
      page,
      address,
      head,
      drafts,
      savedDrafts,
      messages,
      patcher,
      requests,
      outbox,
      renders,
      connection,
      isBusy: () => transport.isBusy,
      end: () => this.stop(),
    })

    // Events
    const landing = new Landing({ page, drafts, messages, listeners, renders, reloader, navigation })
    const events = new Events({ page, transport, landing, order, outbox, listeners, indicators, messages, renders })
    const debounces = new Debounces({
      alpine,
      mutedMagicFor: (element) => createMagic({ ...this.magicNeeds, forms: MUTED }, element),
    })
    const forms = new Forms({ page, events, debounces, drafts, messages, indicators, navigation })

    this.#page = page
    this.magicNeeds = { status, forms, drafts, patcher, renders, navigation }
    this.directives = {
      fir: (element) => {
        page.hasLivePart ||= isLive(element)
      },
      'fir-on': listeners.directive,
      'fir-debounced': debounces.directive,
    }
    this.#parts = [
      [address, uploads, development],
      [merge, defaults, drafts, refills, indicators, messages, patcher, listeners],
      [order, reloader, renders, updates],
      [navigation, events, forms, connection],
    ].flat()
    this.#preloads = [
      () => (page.config.files || document.querySelector('[fir-drop],[fir-upload]')) && uploads.load(),
      () => page.config.dev && development.load(),
    ]
  }

  override start(): void {
    super.start()
    for (const part of this.#parts) part.start()
    // Each file is asked for again when it is used, which is the time to tell of a failure.
    const preload = () => void Promise.allSettled(this.#preloads.map((load) => load()))
    preload()
    this.listen('fir-navigated', preload)
  }

  override stop(): void {
    super.stop()
    // Work that is under way then finds that its page has gone.
    this.#page.visits++
    for (const part of [...this.#parts].reverse()) part.stop()
  }
}
