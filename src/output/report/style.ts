export const STYLE = `
:root { color-scheme: light dark; --page: #fff; --panel: #f3f5f7; --line: #d3d9df; --ink: #1b2229; --quiet: #59646f;
  --link: #0b5cc4; --chosen: #dceafd; --good: #17753a; --doubt: #8a5c00; --carved: #6d43c0; --bad: #c0262d; --volume: #93a7bb }
@media (prefers-color-scheme: dark) {
  :root { --page: #12161b; --panel: #1c232b; --line: #36414c; --ink: #e4e9ee; --quiet: #9eabb8;
    --link: #7ab5ff; --chosen: #1e3553; --good: #5ccb80; --doubt: #e6b84f; --carved: #bfa0ff; --bad: #ff8a8a; --volume: #5b7187 }
}
* { box-sizing: border-box }
body { margin: 0 auto; max-width: 68rem; padding: 1.25rem; font: 15px/1.45 system-ui, sans-serif; color: var(--ink);
  background: var(--page); overflow-wrap: anywhere }
body:has(main) #loading { display: none }
main { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 1.25rem 2rem }
main > :not(.half) { grid-column: 1 / -1 }
h1 { margin: 0 0 1rem; font-size: 1.8rem; line-height: 1.2 }
h2, summary { margin: 0 0 .4rem; font-size: 1.15rem; font-weight: 700 }
h3 { margin: 1.2rem 0 .3rem; font-size: 1rem }
p, ul, ol { margin: 0 0 .4rem }
ul, ol { padding-left: 1.4rem }
a { color: var(--link) }
summary { cursor: pointer }
small { display: block; font-size: .8rem; color: var(--quiet) }
:focus-visible { outline: 2px solid var(--link); outline-offset: 1px }
.quiet, .name-only, .lane span { color: var(--quiet) }
.intact { color: var(--good) } .suspect { color: var(--doubt) } .carved { color: var(--carved) } .damaged { color: var(--bad) }
.notice { padding: .4rem .7rem; border-left: 4px solid var(--doubt); background: var(--panel) }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(9.5rem, 1fr)); gap: .6rem; margin: 0 0 .4rem; padding: 0; list-style: none }
.cards li { padding: .5rem .8rem .6rem; border-radius: 6px; background: var(--panel) }
.cards strong { display: block; font-size: 1.5rem }
.lane { display: grid; grid-template-columns: 15rem minmax(0, 1fr); gap: 0 1rem; align-items: center; margin-top: .2rem; line-height: 1.25 }
.lane svg { width: 100%; height: 28px; background: var(--panel); fill: var(--volume); shape-rendering: crispEdges }
#lane-metadata svg { fill: var(--link) } #lane-recovered svg { fill: var(--good) }
#lane-overwritten svg { fill: var(--bad) } #lane-unread svg { fill: var(--ink) }
.axis { display: flex; justify-content: space-between; font-size: .8rem }
.controls { display: flex; flex-wrap: wrap; gap: .5rem; align-items: center; margin-bottom: .5rem }
input, select { padding: .35rem .6rem; border: 1px solid var(--quiet); border-radius: 6px; font: inherit; color: inherit; background: var(--page) }
input { flex: 1 1 12rem; min-width: 0 }
#count { min-width: 9rem; text-align: right; color: var(--quiet) }
#tree { height: 394px; overflow: hidden auto; overflow-anchor: none; border: 1px solid var(--line); border-radius: 6px 6px 0 0 }
#shown { position: sticky; top: 0 }
.row { display: grid; grid-template-columns: minmax(0, 3fr) minmax(0, 2fr) 6rem 7rem; gap: .8rem; height: 28px; padding: 0 .6rem;
  line-height: 28px; white-space: nowrap; cursor: default }
.row > * { overflow: hidden; text-overflow: ellipsis }
.row > :nth-child(3) { text-align: right }
.row:hover { background: var(--panel) }
.row[aria-selected=true] { background: var(--chosen); box-shadow: inset 3px 0 var(--link) }
.row > :first-child::before { content: ""; display: inline-block; width: 1.1rem }
.row[aria-expanded] > :first-child { font-weight: 600; cursor: pointer }
.row[aria-expanded=false] > :first-child::before { content: "▸" }
.row[aria-expanded=true] > :first-child::before { content: "▾" }
.name { unicode-bidi: isolate; direction: ltr; white-space: pre }
#chosen { padding: .6rem .8rem .2rem; border: 1px solid var(--line); border-top: 0; border-radius: 0 0 6px 6px; background: var(--panel) }
#chosen .name { white-space: pre-wrap }
table { width: 100%; border-collapse: collapse; table-layout: fixed }
th, td { padding: .2rem .6rem .2rem 0; border-top: 1px solid var(--line); text-align: left; vertical-align: top }
th { width: 35%; font-weight: 400; color: var(--quiet) }
@media (max-width: 44rem) {
  body { padding: .8rem }
  .cards strong { display: inline; font-size: 1.2rem }
  .cards .quiet { display: none }
  main, .lane, .cards { grid-template-columns: minmax(0, 1fr) }
  .lane { margin-top: .5rem }
  .row { grid-template-columns: minmax(0, 1fr) auto }
  .row > :nth-child(2), .row > :nth-child(3) { display: none }
  #count { min-width: 0 }
}
@media (forced-colors: active) { .row[aria-selected=true] { outline: 2px solid; outline-offset: -2px } }
`;
