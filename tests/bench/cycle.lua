-- For wrk: asks for the paths in the file that is its argument, in order and without end.
local prepared, sent = {}, 0

function init(arguments)
  for path in io.lines(arguments[1]) do
    table.insert(prepared, wrk.format(nil, path))
  end
end

function request()
  sent = sent + 1
  return prepared[(sent - 1) % #prepared + 1]
end
