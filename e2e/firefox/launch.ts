// A stock Firefox, which Playwright drives by WebDriver BiDi.

import { findFirefox } from '../../scripts/install-test-tools.js'

/** Everything that would reach past this machine unasked. */
const OFF = `app.update.auto app.update.enabled app.normandy.enabled app.shield.optoutstudies.enabled
  messaging-system.rsexperimentloader.enabled toolkit.telemetry.enabled toolkit.telemetry.unified
  datareporting.healthreport.uploadEnabled datareporting.policy.dataSubmissionEnabled datareporting.usage.uploadEnabled
  network.captive-portal-service.enabled network.connectivity-service.enabled network.prefetch-next
  network.predictor.enabled browser.safebrowsing.malware.enabled browser.safebrowsing.phishing.enabled
  browser.safebrowsing.downloads.enabled browser.safebrowsing.blockedURIs.enabled browser.safebrowsing.update.enabled
  security.remote_settings.crlite_filters.enabled security.remote_settings.intermediates.enabled
  browser.region.update.enabled dom.push.connection.enabled extensions.update.enabled
  extensions.systemAddon.update.enabled extensions.blocklist.enabled extensions.getAddons.cache.enabled
  media.gmp-manager.updateEnabled browser.search.update browser.topsites.contile.enabled browser.newtabpage.enabled`

const NO_ADDRESS = `captivedetect.canonicalURL browser.region.network.url geo.provider.network.url
  browser.safebrowsing.provider.mozilla.updateURL browser.safebrowsing.provider.google4.updateURL
  browser.safebrowsing.provider.google5.updateURL`

const each = (names, value) => Object.fromEntries(names.split(/\s+/).map((name) => [name, value]))

const firefoxUserPrefs = {
  ...each(OFF, false),
  ...each(NO_ADDRESS, ''),
  'app.update.disabledForTesting': true,
  'toolkit.telemetry.server': 'data:,',
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
  'network.dns.disablePrefetch': true,
  'network.http.speculative-parallel-limit': 0,
  'network.trr.mode': 5,
  'network.proxy.type': 0,

  // Visitors share a process, since starting one for each would be most of the run.
  'fission.webContentIsolationStrategy': 0,
  'dom.ipc.processCount': 1,
  'dom.ipc.keepProcessesAlive.web': 1,
  'dom.ipc.processPrelaunch.enabled': false,
}

export const firefox = {
  browserName: 'firefox',
  channel: 'moz-firefox',
  launchOptions: {
    executablePath: findFirefox(),
    firefoxUserPrefs,
    // Without this, a release build ignores `services.settings.server`.
    env: { ...process.env, MOZ_REMOTE_SETTINGS_DEVTOOLS: '1' },
  },
} as const
