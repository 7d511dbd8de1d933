-- Wireshark dissector for UniHand's radio messages over UDP or in EAP, protocol version 1.
-- docs/guide/debugging.md tells how to install it. Names and lengths are those of docs/reference/wire-format.md.
-- SPDX-License-Identifier: MIT OR Apache-2.0

local unihand = Proto("unihand", "UniHand")

-- Suites

-- The lengths of the fields that depend on the suite, and from `probe` on of whole messages.
local COLUMNS = {
    "name", "ek", "ct", "auc", "signature", "gnb_signer", "ue_issuer", "params", "sanitizer",
    "endorsement", "proof", "probe", "HandoverM2", "M3", "AttachM2", "M7", "ack",
    "SyncM2",
}
-- In the order of their numbers.
local ROWS = {
    { "ed25519-pairing", 32, 32, 32, 64, 32, 32, 96, 32, 64, 65,
        309, 472, 316, 968, 968, 107 },
    { "ed25519-list", 32, 32, 32, 64, 32, 32, 0, 32, 64, 65,
        265, 256, 116, 656, 656, 107 },
    { "ed25519-rsa", 32, 32, 32, 64, 32, 32, 768, 32, 64, 65,
        981, 1176, 1020, 2344, 2344, 107 },
    { "p256-pairing", 33, 33, 33, 64, 33, 33, 96, 33, 64, 65,
        312, 474, 316, 972, 972, 107 },
    { "p384-list", 49, 49, 49, 96, 49, 49, 0, 49, 96, 97,
        363, 354, 148, 884, 884, 139 },
    { "chameleon-pairing", 32, 32, 32, 64, 32, 32, 96, 32, 64, 64,
        309, 471, 315, 966, 966, 107 },
    { "rsa2048", 33, 33, 256, 256, 256, 256, 512, 256, 256, 256,
        1589, 1720, 1147, 3878, 3878, 299 },
    { "xwing-pairing", 1216, 1120, 32, 64, 32, 32, 96, 32, 64, 65,
        1449, 1560, 316, 1299, 968, 107 },
    { "bbs-pairing", 32, 32, 32, 64, 32, 96, 96, 32, 64, 65,
        373, 527, 116, 935, 935, 107, 91 },
    { "mldsa-list", 1216, 1120, 1312, 2420, 1312, 1312, 0, 1312, 2420, 2421,
        7441, 7336, 2472, 17556, 17556, 2463 },
}

-- Elsewhere a recovery's M2 is padded to the length of an attach's.
local LONGER_RECOVERY = { ["xwing-pairing"] = 2439 }

local SUITES, SUITE_NAMED, SUITE_CHOICES = {}, {}, { { 1, "detect", 0 } }
for number, row in ipairs(ROWS) do
    local suite = { number = number }
    for column, key in ipairs(COLUMNS) do suite[key] = row[column] end
    suite.RecoveryM2 = LONGER_RECOVERY[suite.name] or suite.AttachM2
    SUITES[number], SUITE_NAMED[suite.name] = suite, suite
    SUITE_CHOICES[number + 1] = { number + 1, suite.name, number }
end

unihand.prefs.suite = Pref.enum(
    "Suite", 0, "For captures that do not name theirs", SUITE_CHOICES, false)

local VERSION, FRAGMENT = 1, 7
local MAX_DATAGRAM, PIECE, MAX_FRAGMENTS = 1200, 1192, 16
local MAX_LOGS, TAG, MAX_RECORD_DATA, RECORD_LIMIT = 4, 16, 16384, 2 ^ 24
local MAX_PAGE = 16384
local KINDS = {
    "probe", "epoch", "offer", "response", "reply", "record", "fragment", "recovery key", "page",
}
local MODES = { [1] = "handover", [2] = "initial authentication", [4] = "sync", [5] = "recovery" }
local RESPONSES = { [1] = "HandoverM2", [2] = "AttachM2", [4] = "SyncM2", [5] = "RecoveryM2" }
local PROBES = { [0] = "OfferProbe", "EpochProbe", "RecoveryKeyProbe" }
local DIRECTIONS = {
    "uplink", "downlink", "downlink", "uplink", "downlink", [8] = "downlink", [9] = "downlink",
}

-- Fields

local fields, is_time = {}, {}
local function declare(make, names, ...)
    for name in names:gmatch("%S+") do fields[name] = make("unihand." .. name, name, ...) end
end
declare(ProtoField.string, "message suite direction")
declare(ProtoField.uint8, "version wants fragment.index fragment.count")
declare(ProtoField.uint8, "kind", base.DEC, KINDS)
declare(ProtoField.uint8, "mode", base.DEC, MODES)
declare(ProtoField.uint16, "logs eap.total eap.offset")
declare(ProtoField.uint32, "epoch floor log.epoch log.version")
declare(ProtoField.uint32, "fragment.tag", base.HEX)
declare(ProtoField.uint64, "gnb sequence")
declare(ProtoField.bytes, "domain auc gnb_signer ue_issuer params signature ek sanitizer")
declare(ProtoField.bytes, "endorsement proof offer_id ct n sealed padding fragment.piece eap.piece")
for name in ("issued from until starts issues_until verifies_until"):gmatch("%S+") do
    declare(ProtoField.uint64, name)
    is_time[name] = true
end
unihand.fields = fields

local malformed = ProtoExpert.new(
    "unihand.malformed", "Malformed message", expert.group.MALFORMED, expert.severity.ERROR)
unihand.experts = { malformed }

local interface_name = Field.new("frame.interface_name")
local interface_description = Field.new("frame.interface_description")

-- Reading a message by one suite's lengths. A reading collects the spans of the fields, and its
-- first fault ends it.

local Reading = {}
Reading.__index = Reading

function Reading:require(condition, fault, ...)
    if not condition and not self.fault then self.fault = fault:format(...) end
end

function Reading:left() return #self.bytes - self.offset end

function Reading:take(name, length)
    local left = self:left()
    self:require(length <= left, "%s is cut short, at %d of %d bytes", name, left, length)
    if self.fault or length <= 0 then return "" end
    table.insert(self.spans, { name = name, offset = self.offset, length = length })
    self.offset = self.offset + length
    return self.bytes:sub(self.offset - length + 1, self.offset)
end

-- A float, which rounds where an integer of Lua 5.3 would wrap.
function Reading:number(name, length)
    local bytes, value = self:take(name, length), 0.0
    for index = 1, #bytes do value = value * 256 + bytes:byte(index) end
    return value
end

function Reading:primitives(...)
    for _, name in ipairs({ ... }) do self:take(name, self.suite[name]) end
end

local function read_probe(r)
    local wants = r:number("wants", 1)
    r:require(PROBES[wants], "wants is above 2")
    if wants == 1 then r:number("epoch", 4) end
    r:require(not r:take("padding", r.suite.probe - r.offset):find("[^\0]"), "padding is not zeros")
    return PROBES[wants]
end

local function read_epoch(r)
    local prefix = string.char(VERSION, 0, r.suite.number)
    r:require(r:take("domain", 19):sub(1, 3) == prefix, "domain names another suite")
    local number, floor = r:number("epoch", 4), r:number("floor", 4)
    local starts, issues = r:number("starts", 8), r:number("issues_until", 8)
    local verifies = r:number("verifies_until", 8)
    local ordered = floor <= number and starts < issues and issues <= verifies
    r:require(ordered, "the terms are out of order")
    r:primitives("auc", "gnb_signer", "ue_issuer", "params", "signature")
    return "EpochMessage"
end

local function read_recovery_key(r)
    r:number("epoch", 4)
    r:primitives("ek", "signature")
    return "RecoveryKeyMessage"
end

local function read_offer(r)
    r:primitives("ek")
    r:number("issued", 8)
    local count, previous = r:number("logs", 2), -1
    r:require(count <= MAX_LOGS, "there are more than %d logs", MAX_LOGS)
    for _ = 1, math.min(count, MAX_LOGS) do
        local epoch = r:number("log.epoch", 4)
        r:require(epoch > previous, "the logs are out of order")
        r:number("log.version", 4)
        previous = epoch
    end
    r:number("epoch", 4)
    r:number("gnb", 8)
    r:primitives("sanitizer")
    r:number("from", 8)
    r:number("until", 8)
    r:primitives("endorsement", "proof")
    return "M1"
end

local function read_response(r)
    r:take("offer_id", 8)
    local name = RESPONSES[r:number("mode", 1)]
    r:require(r.suite[name], "the suite has no such mode")
    r:primitives("ct")
    r:take("sealed", (r.suite[name] or 0) - r.offset)
    return name
end

-- Only its length tells which handshake a reply ends.
local function read_reply(r)
    r:take("n", 32)
    r:take("sealed", r:left())
    for _, name in ipairs({ "M3", "M7" }) do
        if r.suite[name] == #r.bytes then return name end
    end
    r:require(false, "no reply has %d bytes", #r.bytes)
end

local function read_page(r)
    r:require(r.suite.SyncM2, "the suite has no sync")
    r:take("n", 32)
    r:take("sealed", math.max(1 + TAG, math.min(r:left(), 1 + MAX_PAGE + TAG)))
    return "SyncM3"
end

local function read_record(r)
    local sequence = r:number("sequence", 8)
    r:require(sequence < RECORD_LIMIT, "sequence is too high")
    r:take("sealed", math.max(1 + TAG, math.min(r:left(), 1 + MAX_RECORD_DATA + TAG)))
    return r.awaits_ack and sequence == 0 and #r.bytes == r.suite.ack and "ACK'" or "Record"
end

local function read_fragment(r)
    r.tag = r:number("fragment.tag", 4)
    r.index, r.count = r:number("fragment.index", 1), r:number("fragment.count", 1)
    local exists = r.count >= 2 and r.count <= MAX_FRAGMENTS and r.index < r.count
    r:require(exists, "index or count is out of range")
    r.piece = r:take("fragment.piece", r.index + 1 < r.count and PIECE or math.max(r:left(), 1))
    return "Fragment"
end

local READERS = {
    read_probe, read_epoch, read_offer, read_response, read_reply, read_record, read_fragment,
    read_recovery_key, read_page,
}

local function read(bytes, suite, awaits_ack)
    local r = { bytes = bytes, suite = suite, awaits_ack = awaits_ack, offset = 0, spans = {} }
    setmetatable(r, Reading)
    r:require(r:number("version", 1) == VERSION, "the protocol version is not %d", VERSION)
    local reader = READERS[r:number("kind", 1)]
    r:require(reader, "the kind is no radio message's")
    if not r.fault then r.name = reader(r) end
    r:require(r:left() == 0, "%d bytes are left over", r:left())
    return r
end

-- Gives a reading, and the suites that it leaves possible.
local function read_as_any(bytes, suites, awaits_ack)
    local best, furthest, fitting = nil, nil, {}
    for _, suite in ipairs(suites) do
        local r = read(bytes, suite, awaits_ack)
        if not r.fault then
            table.insert(fitting, suite)
            best = best or r
        elseif not furthest or r.offset > furthest.offset then
            furthest = r
        end
    end
    if best then return best, fitting end
    if #suites > 1 then
        furthest.fault = ("it fits no suite; in %s, %s"):format(furthest.suite.name, furthest.fault)
    end
    return furthest, suites
end

-- Conversations

-- What is known of each pair of addresses, and what each frame was found to be.
local conversations, frames = {}, {}
-- In 802.1X, the station that last sent a response with each identifier, and the last of them all.
local responders = {}
function unihand.init() conversations, frames, responders = {}, {}, {} end

-- The FNV prime is 2^24 + 403. Split like this, no product outgrows a float.
local function fnv1a(bytes)
    local hash = 0x811c9dc5
    for index = 1, #bytes do
        local low = bit.bxor(hash % 256, bytes:byte(index))
        hash = ((hash - hash % 256 + low) * 403 + low * 0x1000000) % 0x100000000
    end
    return hash
end

-- Gives the message that a fragment completes.
local function reassemble(conversation, sender, fragment)
    local key = table.concat({ sender, fragment.tag, fragment.count }, " ")
    local pieces = conversation.partial[key] or {}
    conversation.partial[key], pieces[fragment.index + 1] = pieces, fragment.piece
    for index = 1, fragment.count do
        if not pieces[index] then return nil end
    end
    conversation.partial[key] = nil
    local message = table.concat(pieces)
    local is_long = #message > MAX_DATAGRAM and message:byte(2) ~= FRAGMENT
    fragment:require(is_long, "the pieces make no long message")
    fragment:require(fnv1a(message) == fragment.tag, "the pieces do not match their tag")
    return not fragment.fault and message or nil
end

-- The suite and the direction, in a file that `--pcap` wrote.
local function labels()
    local description, name = interface_description(), interface_name()
    local suite = description and tostring(description.value):match("^UniHand (.+)$")
    return suite, suite and name and tostring(name.value)
end

local function endpoints(pinfo)
    local sender = tostring(pinfo.src) .. " " .. pinfo.src_port
    local receiver = tostring(pinfo.dst) .. " " .. pinfo.dst_port
    local pair = sender < receiver and sender .. " " .. receiver or receiver .. " " .. sender
    return sender, receiver, pair
end

-- Reads a whole message, and notes what it tells of its conversation.
local function follow(conversation, whole, suites, sender, receiver)
    local awaits_ack = conversation.attached and sender == conversation.ue
    local r, fitting = read_as_any(whole, suites, awaits_ack)
    conversation.suites = fitting
    local way = not r.fault and DIRECTIONS[whole:byte(2)]
    if way then conversation.ue = way == "uplink" and sender or receiver end
    if r.name == "M3" or r.name == "M7" then conversation.attached = r.name == "M7" end
    return r, fitting
end

local function analyse(tvb, pinfo, label, direction)
    local sender, receiver, pair = endpoints(pinfo)
    -- A pass that sees the labels starts afresh, whatever an earlier pass made of the conversation.
    local key = label and pair .. " " .. label or pair
    local conversation = conversations[key] or { suites = SUITES, partial = {} }
    conversations[key] = conversation
    local known = SUITE_NAMED[label] or SUITES[unihand.prefs.suite]
    local suites = known and { known } or conversation.suites

    local bytes, sent = tvb:raw(), tvb:reported_len()
    local frame = { datagram = read_as_any(bytes, suites), label = label }
    if #bytes < sent then
        frame.datagram.fault = ("the capture kept %d of its %d bytes"):format(#bytes, sent)
    elseif #bytes > MAX_DATAGRAM then
        frame.datagram.fault = ("the datagram has over %d bytes"):format(MAX_DATAGRAM)
    end
    local is_fragment = bytes:byte(2) == FRAGMENT
    local whole = not frame.datagram.fault and bytes
    if whole and is_fragment then whole = reassemble(conversation, sender, frame.datagram) end
    if whole then
        local place = is_fragment and "joined" or "datagram"
        frame[place], suites = follow(conversation, whole, suites, sender, receiver)
    end
    local inferred = conversation.ue and (sender == conversation.ue and "uplink" or "downlink")
    frame.suites, frame.direction = suites, direction or inferred
    return frame
end

-- Display

local function show_fields(tree, tvb, reading)
    for _, span in ipairs(reading.spans) do
        local range = tvb(span.offset, span.length)
        local item = tree:add(fields[span.name], range)
        local seconds = is_time[span.name] and range:uint64():tonumber()
        if seconds and seconds < 2 ^ 37 then
            item:append_text(os.date("! (%Y-%m-%d %H:%M:%S UTC)", seconds))
        end
    end
end

local function show(frame, tvb, pinfo, root)
    local last, tree = frame.joined or frame.datagram, root:add(unihand, tvb())

    local summary = last.fault and "Malformed: " .. last.fault or last.name
    if last.fault then
        tree:add_proto_expert_info(malformed, summary)
    else
        tree:add(fields.message, last.name):set_generated()
        if last.piece then summary = ("Fragment %d of %d"):format(last.index + 1, last.count) end
    end
    if frame.direction then tree:add(fields.direction, frame.direction):set_generated() end
    if #frame.suites < #SUITES then
        for _, suite in ipairs(frame.suites) do
            tree:add(fields.suite, suite.name):set_generated()
        end
    end
    show_fields(tree, tvb, frame.datagram)
    if frame.joined then
        local joined = ByteArray.new(frame.joined.bytes, true):tvb("Reassembled UniHand message")
        show_fields(tree:add(joined(), "Reassembled message"), joined, frame.joined)
    end
    tree:append_text(", " .. summary)
    pinfo.cols.protocol, pinfo.cols.info = "UniHand", summary
end

function unihand.dissector(tvb, pinfo, root)
    -- An ICMP error quotes the start of a datagram.
    if pinfo.in_error_pkt or tvb:len() == 0 then return 0 end
    local frame, label, direction = frames[pinfo.number], labels()
    -- The first pass of `tshark -2` builds no tree, so the labels show only in the second.
    if not frame or label and not frame.label then frame = analyse(tvb, pinfo, label, direction) end
    frames[pinfo.number] = frame
    show(frame, tvb, pinfo, root)
    return tvb:len()
end

-- A gNB may listen on any port. A conversation is ours from its first well-formed datagram.
local function is_ours(tvb, pinfo)
    if labels() then return true end
    if pinfo.visited then return frames[pinfo.number] end
    local _, _, pair = endpoints(pinfo)
    if conversations[pair] then return true end
    if tvb:len() == 0 or tvb(0, 1):uint() ~= VERSION then return false end
    return not read_as_any(tvb:raw(), SUITES).fault
end

unihand:register_heuristic("udp", function(tvb, pinfo, root)
    return is_ours(tvb, pinfo) and unihand.dissector:call(tvb, pinfo, root) > 0 or false
end)
DissectorTable.get("udp.port"):add_for_decode_as(unihand)

-- EAP, over 802.1X or RADIUS. Wireshark has no table of EAP's types, so this runs after the rest.

local EAP_TYPE, EAP_RESPONSE = 255, 2
local eap_code, eap_type, eap_data = Field.new("eap.code"), Field.new("eap.type"), Field.new("eap.data")
local eap_id, eapol_type, radius_state = Field.new("eap.id"), Field.new("eapol.type"), Field.new("radius.State")
local sources = { Field.new("wlan.ta"), Field.new("eth.src"), Field.new("sll.src.eth") }
local destinations = { Field.new("wlan.ra"), Field.new("eth.dst") }

local function first_of(extractors)
    for _, extract in ipairs(extractors) do
        local field = extract()
        if field then return field.range:bytes():raw() end
    end
end

-- The station of a frame in 802.1X. A request may go to a group, and a capture on `any` lacks its
-- destination. Its identifier then tells whose turn it follows.
local function note_station()
    local id = eap_id().value
    if eap_code().value == EAP_RESPONSE then
        responders.last = first_of(sources) or ""
        responders[id] = responders.last
        return responders.last
    end
    local destination = first_of(destinations)
    if destination and destination:byte(1) % 2 == 0 then return destination end
    return responders[(id - 1) % 256] or responders.last or ""
end

-- Gives nothing for the packet of some other experimental method.
local function analyse_piece(bytes, pinfo, station)
    local r = setmetatable({ bytes = bytes, offset = 0, spans = {} }, Reading)
    local total, offset = r:number("eap.total", 2), r:number("eap.offset", 2)
    local piece = r:take("eap.piece", r:left())
    if r.fault or offset + #piece > total or #piece == 0 and total > 0 then return nil end
    r.name = total == 0 and "EapEmpty" or "EapPiece"

    -- In RADIUS one access point relays for many stations, which State tells apart.
    local _, _, pair = endpoints(pinfo)
    local key = station and "802.1X " .. station or pair .. " EAP " .. (first_of({ radius_state }) or "")
    local conversation = conversations[key] or { suites = SUITES, partial = {} }
    conversations[key] = conversation
    local known = SUITES[unihand.prefs.suite]
    local frame = { datagram = r, suites = known and { known } or conversation.suites }
    local sender, receiver = "downlink", "uplink"
    if eap_code().value == EAP_RESPONSE then sender, receiver = receiver, sender end
    frame.direction = sender

    local before = offset == 0 and "" or conversation.partial[sender]
    if total > 0 and before and #before == offset then
        local joined = before .. piece
        conversation.partial[sender] = #joined < total and joined or nil
        if #joined == total then
            frame.joined, frame.suites = follow(conversation, joined, frame.suites, sender, receiver)
        end
    end
    return frame
end

local in_eap = Proto("unihand_eap", "UniHand in EAP")
function in_eap.dissector(_, pinfo, root)
    local kind, data = eap_type(), eap_data()
    if pinfo.in_error_pkt or not kind then return end
    local station = eapol_type() and not frames[pinfo.number] and note_station()
    if not data or kind.value ~= EAP_TYPE then return end
    local tvb = data.range:tvb()
    local frame = frames[pinfo.number] or analyse_piece(data.range:bytes():raw(), pinfo, station)
    frames[pinfo.number] = frame
    if frame then show(frame, tvb, pinfo, root) end
end
register_postdissector(in_eap)
