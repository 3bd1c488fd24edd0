function assert_optimal(A, gradient, scale, psd)
  % The optimality conditions: the gradient is in the dual cone, and orthogonal to A.
  if nargin > 3 && psd
    assert(norm(A - A', 'fro') <= 1e-12 * norm(A, 'fro'));
    gradient = (gradient + gradient') / 2;
  end
  slack = 1e-5 * scale;
  assert(min(eig(A + A')) >= -1e-11 * norm(A, 'fro'));
  assert(norm(gradient - gradient', 'fro') <= slack);
  assert(min(eig(gradient + gradient')) >= -slack);
  assert(abs(real(trace(gradient' * A))) <= slack * norm(A, 'fro'));
end
