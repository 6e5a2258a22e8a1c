// What a person can say of an alert, and do to a machine.

const MAINTENANCE_HOURS = { "1 hour": 1, "2 hours": 2, "4 hours": 4, "8 hours": 8, "1 day": 24, "3 days": 72, "1 week": 168 };
const LONGEST_MAINTENANCE = 366 * DAY;

const alertRoute = (id, action) => `alerts/${encodeURIComponent(id)}/${action}`;
const VERDICTS = {
  normal: ["That was normal", "The alert closes, and the same behaviour will not alert again. A different or clearly larger change still will.", "Marked as normal."],
  fault: ["That was a fault", "This behaviour will never be learned as routine.", "Marked as a fault."],
  none: ["Take the verdict back", "What was learned from the verdict is dropped. The alert stays acknowledged.", "The verdict was taken back."],
};
// Where calling an alert normal teaches less, or nothing.
const CALLED_NORMAL = {
  limit: "The alert closes, but the limit stays: the next time it is passed, it alerts again. To stop that, change the limit in the tag list or the config.",
  silence: "The alert closes. A silence of about this length will not alert again, and a clearly longer one will.",
  outage: "The alert closes. The next outage alerts again.",
};

commands.ack = ({ id, about }) => openDialog({
  title: "Acknowledge", about, text: "This tells others that the alert has been seen. The machine is watched as before.",
  confirm: "Acknowledge", route: alertRoute(id, "ack"), done: "Acknowledged.",
});

commands.ackAll = ({ ids }) => {
  const route = ids.split(" ").map((id) => alertRoute(id, "ack"));
  openDialog({ title: `Acknowledge ${counted(route.length, "alert")}`, text: "This tells others that they have been seen.", confirm: "Acknowledge", route, done: "Acknowledged." });
};

commands.note = ({ id, about }) => openDialog({
  title: "Add a note", about, text: "It is kept with the alert, and changes nothing else.",
  confirm: "Add the note", route: alertRoute(id, "note"), done: "Noted.", noted: "required",
});

// `seen` is the verdict that was on the screen. The daemon refuses to overrule any other unasked.
commands.verdict = ({ id, about, kind, verdict, seen }) => {
  const [title, text, done] = VERDICTS[verdict];
  openDialog({
    title, about, text: (verdict === "normal" && CALLED_NORMAL[kind]) || text, done, confirm: "Confirm", route: alertRoute(id, "verdict"),
    body: () => ({ verdict: verdict === "none" ? null : verdict, replaces: seen || null }),
    async onConflict() {
      seen = (await source.alert(id)).verdict;
      return "Overrule their verdict";
    },
  });
};

// Only what was changed is sent, so that two people can fill in one field each.
commands.assign = ({ id, about, assignee, order }) => {
  const changed = (value, old) => (value.trim() === old ? undefined : value.trim());
  openDialog({
    title: "Assign", about, text: "Say who looks after this alert, and under which work order. Either may be left empty.",
    fields: [
      field("Give it to", html("input", { name: "assignee", value: assignee, maxlength: 100, list: "people", autocomplete: "off" })),
      html("datalist", { id: "people" }, [...new Set(nonEmpty([myName(), operator.people]))].map((value) => html("option", { value }))),
      field("Work order", html("input", { name: "order", value: order, maxlength: 100, autocomplete: "off" })),
    ],
    confirm: "Save", route: alertRoute(id, "assign"), done: "Saved.",
    body(values) {
      const changes = { assignee: changed(values.assignee, assignee), work_order: changed(values.order, order) };
      return Object.values(changes).some((each) => each !== undefined) ? changes : { assignee };
    },
  });
};

// With `until`, it changes the end of maintenance that is under way.
commands.maintenance = ({ asset, about, until, pending }) => {
  const length = html("select", { name: "hours" },
    Object.entries(MAINTENANCE_HOURS).map(([label, hours]) => html("option", { value: hours, selected: hours === 4 }, label)),
    html("option", { value: "" }, "Until a time…"));
  const end = fill(timeField("until"), { min: toField(view.now + 60), max: toField(view.now + LONGEST_MAINTENANCE - 3600) }, []);
  const endField = fill(field("Until", end), { hidden: "" }, []);
  length.onchange = () => (end.disabled = !(end.required = !(endField.hidden = Boolean(length.value))));
  end.oninput = () => end.setCustomValidity(end.validity.rangeOverflow ? "Maintenance can last a year at most." : "");
  openDialog({
    title: until ? "Change the end of maintenance" : "Maintenance", about,
    text: "The machine raises no alerts and learns nothing until the time is up. Then it is watched again by itself.",
    fields: [field(until ? "From now, for" : "For", length), endField, pending
      ? html("p", {}, "It will be relearned afterwards, as was asked before.")
      : html("label", { class: "choice" }, html("input", { name: "relearn", type: "checkbox" }), "Relearn it afterwards, because the work will change how it runs")],
    confirm: until ? "Change its end" : "Start maintenance", route: "maintenance", done: "In maintenance.",
    body: (values) => ({ asset, relearn: "relearn" in values, seconds: values.hours ? 3600 * values.hours : Math.max(fromField(values.until) - view.now, 1) }),
  });
};

commands.resume = ({ asset, about }) => openDialog({
  title: "End maintenance", about, text: "The machine is watched again from now on.",
  confirm: "End maintenance", route: "maintenance", body: () => ({ asset, seconds: 0 }), done: "Maintenance has ended.",
});

commands.relearn = ({ asset, about, stream }) => openDialog({
  title: stream ? "Relearn this sensor" : "Relearn this machine", about,
  text: "Do this after a repair, once it runs as it should. How it runs from now on becomes normal, and a return to the old level is a fault. Its history is kept.",
  confirm: "Relearn", route: "relearn", body: () => ({ asset, stream }), done: "Relearning.",
});

commands.declineRelearn = ({ asset, about }) => openDialog({
  title: "Do not relearn", about, text: "The machine is still held to what was normal before. You can relearn it at any time.",
  confirm: "Keep its normal", route: "relearn", body: () => ({ asset, decline: true }), done: "It keeps its normal.",
});
