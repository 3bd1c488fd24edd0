function varargout = nspsd(varargin)
%NSPSD  Minimise norm(A*X - B, 'fro') subject to A + A' positive semidefinite.
%
%   [A, info] = nspsd(X, B)
%   [A, info] = nspsd(X, B, 'ridge', 'auto', ...)
%   [A, info] = nspsd(X, B, struct('ridge', 'auto'), ...)
%
%   X and B are n x m, a sample in each column: real or complex, of any numeric
%   or logical class, full or sparse. A is double. An array with K pages is a
%   stack of K problems, which share the arrays that have one page.
%
%   The model (defaults first; an empty value counts as not given):
%     structure       'nspsd', or 'psd' for a Hermitian A
%     sign            'positive', or 'negative' to turn the constraint round
%     side            'left', or 'right' to fit X*A to B, with samples in rows
%     ridge           0; adds ridge*norm(A, 'fro')^2. 'auto' cross-validates
%     auto_ridge      false; true is the same as that 'auto'
%     margin          0; asks for (A + A')/2 >= margin*I
%     sample_weights  m weights of the squared errors
%     row_weights     an invertible L for L*(A*X - B): n x n, or its diagonal
%     inputs          U, p x m (m x p on the right), to fit A*X + G*U to B
%     offset          false; true fits a constant c too
%     holdout         0; the fraction of samples, the last, left out of the fit
%     completion      'min-norm', 'skew' or 'paper': which A, if X lacks rank
%
%   The solve:
%     method          'auto', 'admm', 'lbfgs', 'fgm', 'an-fgm' or 'plain-fgm'
%     tol             1e-10; the gap, relative to the objective
%     rank_tol        singular values below this fraction count as zero
%     epsilon         1e-6; the excess allowed over an unattained infimum
%     max_iterations  10000
%     time_limit      0 for none, or seconds for each problem
%     threads         0 leaves the BLAS alone; more sets it for the session
%     warm_start      has no effect, as each call starts afresh
%     invalid         'raise', or 'mark' to give a stack's bad pages an A of NaN
%     certificate     false; true gives the dual point, info.dual
%     history         false; true gives info.history. Not for stacks
%     factored        false; true leaves A empty. It is Q*M*Q' + shift*I, with
%                     those three in info. Not for stacks
%
%   info has G, c, and a row for each problem in success, status, message,
%   residual, objective, gap, ridge, noisy and the summary's other columns.
%
%   Errors: nspsd:usage, nspsd:option, nspsd:data, nspsd:memory, nspsd:size,
%   nspsd:numerical, nspsd:library and nspsd:blas. Warnings: nspsd:noisy, and
%   nspsd:unsolved for a failure if info is not asked for.
%
%   Example:
%     X = randn(4, 20);  B = randn(4) * X;
%     [A, info] = nspsd(X, B);
%     min(eig(A + A'))

% The MEX file of the same name takes precedence over this one.
error('nspsd:library', 'nspsd: the MEX file is missing; see matlab.md in the manual');
end
