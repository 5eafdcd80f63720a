// Ask the station for its state every second, and show it.

const POLL_MS = 1000;
const SPEEDS = [1, 10, 30, 100, 300, 1000];
let answeredAt = Date.now();
let asked = 0;

// The link that the station prints ends in #token=…, which must not stay in the address.
function takeToken() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!given) return;
  localStorage.setItem("token", given);
  history.replaceState(null, "", location.pathname);
}

function writeHeader() {
  const time = missionTime(state.now);
  byId("clock").value = time === null ? "not begun" : time < 0 ? `launch in ${span(-time)}` : clock(time);
  byId("unlock").hidden = Boolean(token());
  byId("pace").hidden = !state.pace;
  if (!state.pace) return;
  const { speed, paused } = state.pace;
  update(byId("pause"), paused, () => [paused ? "Go on" : "Pause"]);
  update(byId("speed"), speed, () => [...new Set([...SPEEDS, speed])].sort((a, b) => a - b)
    .map((times) => new Option(times < 1e9 ? `${times}×` : "no limit", times, false, times === speed)));
}

async function fetchState() {
  const query = state ? `?revision=${state.revision}` : "";
  const answer = await fetch(`state${query}`, { signal: AbortSignal.timeout(5000) });
  return answer.ok ? answer.json() : null;
}

async function refresh() {
  const mine = ++asked;
  const news = await fetchState().catch(() => null);
  if (mine < asked) return;
  const isLive = news !== null && !news.starting;
  if (news && news.identity !== data.identity) return location.reload();
  document.body.classList.toggle("stale", !isLive);
  if (!isLive) {
    const cause = news ? "is starting" : `has not answered for ${span((Date.now() - answeredAt) / 1000)}`;
    return writeAlarms(`The station ${cause}.${state?.pace && !news ? " The simulation may be over." : ""}${state ? " This is its last news." : ""}`);
  }
  [state, mission, answeredAt] = [news, news.mission ?? mission, Date.now()];
  drawChart(pointing?.sketch);
  writeHeader();
  writeSensorKey();
  writeFleet();
  writeOrders();
  writeAlarms();
}

function changePace(change) {
  const send = () => post("pace", { ...state.pace, ...change });
  send().catch(() => ask({ title: "Change the pace", verb: "Change it", send }));
}

byId("pause").addEventListener("click", () => changePace({ paused: !state.pace.paused }));
byId("speed").addEventListener("change", ({ target }) => changePace({ speed: Number(target.value) }));
byId("unlock").addEventListener("click", () => ask({ title: "Give orders from this page", verb: "Keep the token", send: refresh }));
addEventListener("hashchange", takeToken);
takeToken();
(async function poll() {
  await refresh().finally(() => setTimeout(poll, POLL_MS));
})();
