function every_path(X, B)
  % One call for each way out of the gateway. X and B are complex.
  [~, ~] = nspsd(single(X), sparse(B), struct('history', true, 'certificate', true));
  [~, ~] = nspsd(X, B, 'factored', true, 'inputs', int8(1:columns(X)), 'offset', true);
  [~, ~] = nspsd(X, cat(3, B, NaN * B), 'invalid', 'mark');
  warning('error', 'nspsd:unsolved', 'local');
  failures = {{X}, {X, B, 'side', 'up'}, {X, {B}}, {X, B.'}, {X, cat(3, B, NaN * B)}, ...
              {X, B, 'max_iterations', 1}, {zeros(1e8, 0), zeros(1e8, 0)}};
  for failure = failures
    identifier = '';
    try
      nspsd(failure{1}{:});
    catch caught
      identifier = caught.identifier;
    end
    assert(strncmp(identifier, 'nspsd:', 6));
  end
end
