% Octave's own test blocks. Each recomputes what it asserts from X, B and A.

%!shared X, B, Z, C, U, w, scale
%! randn('state', 1); rand('state', 1);
%! X = randn(4, 30); B = randn(4, 30); U = randn(2, 30); w = rand(1, 30) + 0.5;
%! Z = X + 1i * randn(4, 30); C = B + 1i * randn(4, 30);
%! scale = norm(C * Z', 'fro');

%!test % real, complex and mixed
%! for pair = {X, Z, X, Z; B, C, C, B}
%!   [x, b] = pair{:};
%!   [A, info] = nspsd(x, b);
%!   assert_optimal(A, (A * x - b) * x', scale);
%!   assert(isreal(A), isreal(x) && isreal(b));
%!   assert({info.status, info.success, info.rank, info.G, info.c}, {'optimal', true, 4, [], []});
%!   assert([info.residual, info.norm], [norm(A * x - b, 'fro'), norm(A, 'fro')], 1e-10);
%! end

%!test % every class and storage
%! whole = round(9 * X);
%! for x = {single(X), single(Z), int8(whole), uint16(abs(whole)), int64(whole), X > 0, ...
%!          sparse(X .* (X > 0)), sparse(Z .* (X > 0)), sparse(X > 0), eye(4, 30)}
%!   plain = double(full(x{1}));
%!   A = nspsd(x{1}, B);
%!   assert(isa(A, 'double') && ~issparse(A));
%!   assert_optimal(A, (A * plain - B) * plain', norm(B * plain', 'fro'));
%!   assert(nspsd(X, x{1}), nspsd(X, plain));
%! end
%!assert(nspsd(1:5, 2:2:10), 2, 1e-12)
%!assert(nspsd(2, -1), 0)

%!test % structure, sign, margin, ridge and side
%! A = nspsd(Z, C, 'structure', 'psd');
%! assert_optimal(A, (A * Z - C) * Z', scale, true);
%! A = nspsd(Z, C, 'sign', 'negative', 'margin', 0.25, 'ridge', int8(3));
%! assert_optimal(-A - eye(4) / 4, -(A * Z - C) * Z' - 3 * A, scale);
%! A = nspsd(Z.', C.', 'side', 'right');
%! assert_optimal(A, conj(Z) * (Z.' * A - C.'), scale);

%!test % weights, as rows or columns
%! for L = {[1 2 3 4], [1; 2; 3; 4], eye(4) + 0.3i * triu(ones(4))}
%!   A = nspsd(X, B, 'sample_weights', w, 'row_weights', L{1});
%!   assert(nspsd(X, B, 'sample_weights', w', 'row_weights', L{1}), A);
%!   if isvector(L{1}), W = diag(L{1}); else, W = L{1}; end
%!   assert_optimal(A, W' * W * ((A * X - B) .* w) * X', scale * norm(W)^2);
%! end

%!test % inputs and an offset, on both sides
%! [A, info] = nspsd(Z, C, 'inputs', U, 'offset', true);
%! R = A * Z + info.G * U + info.c - C;
%! assert_optimal(A, R * Z', scale);
%! assert(R * [U; ones(1, 30)]', zeros(4, 3), 1e-9);
%! [A, info] = nspsd(Z.', C.', 'inputs', U.', 'offset', true, 'side', 'right');
%! assert(Z.' * A + U.' * info.G + info.c.' - C.', R.', 1e-4);
%! assert(nspsd(X, B, 'inputs', w'), nspsd(X, B, 'inputs', w));

%!test % the automatic ridge, structs, and the last value
%! [A, info] = nspsd(X, B, struct('ridge', 'auto', 'tol', []), 'max_iterations', Inf);
%! assert(info.ridge > 0);
%! assert_optimal(A, (A * X - B) * X' + info.ridge * A, scale);
%! assert(nspsd(X, B, 'ridge', 'auto', struct('ridge', 2)), nspsd(X, B, 'ridge', 2));

%!test % holdout, method, history and certificate
%! [A, info] = nspsd(X, B, 'holdout', 0.2, 'method', 'fgm', 'history', 1, 'certificate', 1, 'threads', 1);
%! R = A * X - B;
%! assert(info.method, 'fgm');
%! assert(info.holdout_residual, norm(R(:, 25:30), 'fro'), 1e-10);
%! assert(size(info.history.gap), [info.iterations, 1]);
%! assert(info.history.objective(end), norm(R(:, 1:24), 'fro')^2, 1e-6);
%! gradient = R(:, 1:24) * X(:, 1:24)';
%! root = (X(:, 1:24) * X(:, 1:24)')^(1/4);
%! assert(root * info.dual * root, gradient, 1e-3);

%!test % factors
%! x = Z.'; b = x + 0.1 * C.';
%! [A, info] = nspsd(x, b, 'factored', true, 'margin', 0.5, 'holdout', 0.25);
%! assert({A, size(info.Q)}, {[], [30, 6]});
%! assert(info.Q * info.M * info.Q' + info.shift * eye(30), nspsd(x, b, 'margin', 0.5, 'holdout', 0.25), 1e-6);

%!test % stacks in which each array in turn has pages, for small and larger orders
%! for n = [3, 18]
%!   stacks = {randn(n, 40, 5) + 1i * randn(n, 40, 5), randn(n, 40, 5), rand(1, 40, 5) + 1, ...
%!             rand(n, 1, 5) + 1, randn(2, 40, 5)};
%!   for paged = logical([eye(5), ones(5, 1)])
%!     given = stacks;
%!     given(~paged) = cellfun(@(a) a(:, :, 1), stacks(~paged), 'UniformOutput', false);
%!     [A, info] = nspsd(given{1:2}, 'sample_weights', given{3}, 'row_weights', given{4}, ...
%!                       'inputs', given{5}, 'offset', true);
%!     assert({size(A), size(info.G), size(info.c)}, {[n, n, 5], [n, 2, 5], [n, 1, 5]});
%!     assert(info.status, repmat({'optimal'}, 5, 1));
%!     assert(all(structfun(@(column) isequal(size(column), [5, 1]), rmfield(info, {'G', 'c'}))));
%!     for k = 1:5
%!       page = cellfun(@(a) a(:, :, min(k, end)), given, 'UniformOutput', false);
%!       [x, b, weights, l, u] = page{:};
%!       R = A(:, :, k) * x + info.G(:, :, k) * u + info.c(:, :, k) - b;
%!       assert_optimal(A(:, :, k), (l.^2 .* R .* weights) * x', 8 * norm(b * x', 'fro'));
%!       assert(info.residual(k), norm(R, 'fro'), 1e-9);
%!     end
%!   end
%! end
%!assert(size(nspsd(X, zeros(4, 30, 0))), [4, 4, 0])

%!test % a bad page can be marked
%! [A, info] = nspsd(X, cat(3, B, NaN * B), 'invalid', 'mark');
%! assert({info.status, info.success}, {{'optimal'; 'invalid'}, [true; false]});
%! assert(A(:, :, 2), NaN(4));
%! assert_optimal(A(:, :, 1), (A(:, :, 1) * X - B) * X', scale);

%!warning id=nspsd:unsolved nspsd(X .* [1; 3; 9; 27], B, 'max_iterations', 1);
%!warning id=nspsd:noisy nspsd(X .* [1; 1; 1; 1e-7], X .* [1; 1; 1; 0] + 0.01 * B);
%!test % no warning for a caller who takes the status
%! lastwarn('');
%! [~, info] = nspsd(X .* [1; 3; 9; 27], B, 'max_iterations', 1);
%! assert({info.status, info.success, lastwarn()}, {'iteration_limit', false, ''});

%!error id=nspsd:usage nspsd(X)
%!error id=nspsd:usage [a, b, c] = nspsd(X, B);
%!error id=nspsd:usage nspsd(X, B, 'ridge')
%!error id=nspsd:usage nspsd(X, B, 1, 2)
%!error id=nspsd:usage nspsd(X, B, struct('ridge', {1, 2}))
%!error id=nspsd:usage nspsd(X, B, 'factored', true)
%!error <unknown option 'rige%s'> nspsd(X, B, 'rige%s', 1)
%!error <must be one of 'nspsd', 'psd'> nspsd(X, B, 'structure', 1)
%!error id=nspsd:option nspsd(X, B, 'ridge', -1)
%!error id=nspsd:option nspsd(X, B, 'ridge', 'a')
%!error id=nspsd:option nspsd(X, B, 'ridge', [1, 2])
%!error id=nspsd:option nspsd(X, B, 'ridge', 1i)
%!error id=nspsd:option nspsd(X, B, 'offset', 2)
%!error id=nspsd:option nspsd(X, B, 'max_iterations', NaN)
%!error id=nspsd:option nspsd(X, cat(3, B, B), 'history', true)
%!error id=nspsd:option [~, info] = nspsd(X, cat(3, B, B), 'factored', true);
%!error id=nspsd:data nspsd(X, B')
%!error id=nspsd:data nspsd([], [])
%!error id=nspsd:data nspsd('text', 'text')
%!error id=nspsd:data nspsd({X}, B)
%!error id=nspsd:data nspsd(X, @sin)
%!error id=nspsd:data nspsd(ones(2, 2, 2, 2), ones(2, 2, 2, 2))
%!error id=nspsd:data nspsd(cat(3, X, X), cat(3, B, B, B))
%!error id=nspsd:data nspsd(X, B, 'sample_weights', -w)
%!error id=nspsd:data nspsd(X, cat(3, B, B), 'inputs', ones(2, 7))
%!error <page 2: B has NaN> nspsd(X, cat(3, B, NaN * B))
%!error id=nspsd:memory nspsd(zeros(1e8, 0), zeros(1e8, 0))
